"""A fit, as it is printed and stored."""

import textwrap
from typing import TYPE_CHECKING, Any

from ._forecast import plain

if TYPE_CHECKING:
    from ._result import Fit


def as_text(fit: "Fit") -> str:
    spec = fit._surface.model.specification
    title = f"{spec.lifetime_name} lifetime, {fit.model} repair"
    if spec.action_name:
        title += f", {spec.action_name} preventive actions"
    if spec.stress is not None:
        title += f", stress under assumption {spec.stress.assumption}"
    width = max(map(len, fit.params | fit.fixed))
    lines = [
        title,
        repr(fit.log).removeprefix("FailureLog(").removesuffix(")"),
        "",
        f"{'':{width}}  {'estimate':>10}  95% interval",
    ]
    for name, (low, high) in fit.conf_int().iterrows():
        value, low, high = map(_shown, (fit.params[name], low, high))
        lines.append(f"{name:{width}}  {value:>10}  {low} to {high}")
    lines += [f"{k:{width}}  {_shown(v):>10}  fixed" for k, v in fit.fixed.items()]
    criteria = f"AIC {fit.aic:.2f}, BIC {fit.bic:.2f}"
    lines += ["", f"log-likelihood {fit.log_likelihood:.3f}, {criteria}"]
    lines += [textwrap.fill(f"Note: {note}", 76) for note in fit.notes]
    return "\n".join(lines)


def as_dict(fit: "Fit", level: float) -> dict[str, Any]:
    spec = fit._surface.model.specification
    intervals = fit.conf_int(level).T.to_dict("list")
    return {
        "model": fit.model,
        "lifetime": spec.lifetime_name,
        "preventive_model": spec.action_name,
        "systems": fit.log.n_systems,
        "failures": fit.log.n_failures,
        "preventive_actions": fit.log.n_preventive,
        "params": fit.params,
        "fixed": fit.fixed,
        "level": float(level),
        "conf_int": {k: list(map(plain, v)) for k, v in intervals.items()},
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "bic": fit.bic,
        "notes": list(fit.notes),
    }


def _shown(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= value < 1e9 else f"{value:.4g}"
