"""Advice that can be pasted: the Python, and in brackets the command's option."""

from .. import repairs
from .._lib.text import number
from ..logs.reading._options import option

#: The command's names for the rules.
MODELS: dict[str, type[repairs.Repair]] = {
    "minimal": repairs.Minimal,
    "perfect": repairs.Perfect,
    "kijima1": repairs.KijimaI,
    "kijima2": repairs.KijimaII,
    "ara": repairs.ARA,
    "ari": repairs.ARI,
    "geometric": repairs.Geometric,
    "brown-proschan": repairs.BrownProschan,
}


def refit(repair: type[repairs.Repair] | None = None, **options: object) -> str:
    """Arguments to give `fit`, in place of any of the same name."""
    python, _, flags = option(**options).removesuffix(")").partition(" (")
    if repair is not None:
        name = next(name for name, rule in MODELS.items() if rule is repair)
        python = f"repair=rp.{repair.__name__}, {python}".removesuffix(", ")
        flags = f"--model {name} {flags}".rstrip()
    return f"{python} ({flags})"


def other_rule(repair: type[repairs.Repair], memory: int | None) -> str:
    """Change to a rule that has no memory, which refuses any that was given."""
    return refit(repair) if memory == 1 else refit(repair, memory=1)


def backtest(period: float) -> str:
    text = _typed(period)
    return f"fit.backtest({text}) (--backtest {text})"


def schedule(period: float) -> str:
    text = _typed(period)
    python = f"preventive=rp.Periodic(every={text}, action=fit.action)"
    return f"{python} (--service-every {text})"


def _typed(value: float) -> str:
    return number(float(f"{value:.2g}")).replace(",", "")
