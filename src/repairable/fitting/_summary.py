"""A fit, as it is printed and stored."""

from typing import TYPE_CHECKING, Any

from .._lib.text import escape, number, paragraph, plain, table

if TYPE_CHECKING:
    from ._result import Fit


def as_text(fit: "Fit") -> str:
    spec = fit._surface.model.specification
    title = f"{spec.lifetime_name} lifetime, {fit.model} repair"
    if spec.action_name:
        title += f", {spec.action_name} preventive actions"
    if spec.stress is not None:
        title += f", stress under assumption {spec.stress.assumption}"
    rows = [["", "  estimate", "95% interval"]]
    for name, (low, high) in fit.conf_int().iterrows():
        ends = f"{number(low)} to {number(high)}"
        rows.append([escape(name), number(fit.params[name]), ends])
    rows += [[escape(name), number(x), "fixed"] for name, x in fit.fixed.items()]
    size = repr(fit.log).removeprefix("FailureLog(").removesuffix(")")
    criteria = f"AIC {fit.aic:.2f}, BIC {fit.bic:.2f}"
    lines = [title, size, "", table(rows, "<><"), ""]
    lines.append(f"log-likelihood {fit.log_likelihood:.3f}, {criteria}")
    lines += [paragraph(f"Note: {note}") for note in fit.notes]
    return "\n".join(lines)


def as_dict(fit: "Fit", level: float) -> dict[str, Any]:
    spec = fit._surface.model.specification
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
        "conf_int": plain(fit.conf_int(level).T.to_dict("list")),
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "bic": fit.bic,
        "notes": list(fit.notes),
        "flags": list(fit.flags),
    }
