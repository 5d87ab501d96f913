"""What identifies this build: its version, its repository, its tools and run times."""

import platform
from importlib.metadata import version

from addresses import locate
from docutils import nodes
from pages import in_reading_order
from placeholders import add_deferred_directive
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.nodes import make_refnode
from tables import make_table

from repairable import __version__

TOOLS = ["repairable", "numpy", "scipy", "pandas", "matplotlib", "jupyter-book"]


def describe_edition(app: Sphinx, config: Config) -> None:
    config.version = config.release = __version__
    theme = config.html_theme_options
    theme["extra_footer"] = (
        f"<p>Repairable {__version__}. Text: CC BY 4.0. Code: MIT licence.</p>"
    )
    app.repository, app.site = locate(config)
    fields = {
        "author": f"{{{config.author}}}",
        "title": "Repairable: How Machines Fail Again after Imperfect Repair",
        "year": config.copyright,
        "note": f"Version {__version__}",
    }
    if app.repository and app.repository.online:
        fields["url"] = app.repository.url
    entry = "".join(f"  {name:6} = {{{value}}},\n" for name, value in fields.items())
    config.myst_substitutions = {
        "version": __version__,
        "bibtex": f"```bibtex\n@book{{repairable,\n{entry}}}\n```",
    }


def versions(app: Sphinx, page: str, argument: str | None) -> list[nodes.Node]:
    rows = [["Python", platform.python_version()], *([n, version(n)] for n in TOOLS)]
    return [make_table(["package", "version"], rows, "lr")]


def run_times(app: Sphinx, page: str, argument: str | None) -> list[nodes.Node]:
    rows = []
    for other in in_reading_order(app, app.config.root_doc):
        if run := app.env.nb_metadata.get(other, {}).get("exec_data"):
            title = nodes.Text(app.env.titles[other].astext())
            link = make_refnode(app.builder, page, other, None, title)
            rows.append([link, f"{run['runtime']:.0f}"])
    return [make_table(["notebook", "seconds"], rows, "lr")]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", describe_edition)
    add_deferred_directive(app, "tool-versions", versions)
    add_deferred_directive(app, "run-times", run_times)
    return {"parallel_read_safe": True}
