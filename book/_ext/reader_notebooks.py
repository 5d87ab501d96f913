"""Write each notebook again in plain Jupyter Markdown, from the run that made its page.

One set takes the place of the sources behind the site's download buttons. Another, in
``_build/reader``, links only to itself, and so includes the look-up pages as Markdown.
The reader's own copies in ``notebooks`` are made from that one.
"""

from pathlib import Path

from docutils import nodes
from nbformat import v4
from plain_markdown import PlainMarkdown
from reader_cells import ReaderNotebook
from reader_copies import update_copies
from sphinx.application import Sphinx
from sphinx.util import logging

logger = logging.getLogger(__name__)


def convert(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if app.builder.name != "html":
        return
    name = page + Path(app.env.doc2path(page)).suffix
    local = Path(app.outdir).parent / "reader" / name.removeprefix("book/")
    download = Path(app.outdir, "_sources", name)
    if name.endswith(".ipynb"):
        # Version 4's own functions skip a validation that both notebooks have had.
        executed = Path(app.env.mystnb_config.output_folder, name)
        run = v4.reads(executed.read_text("utf-8"))
        texts = {
            site: v4.writes(ReaderNotebook(app, page, site, run).make(doctree))
            for site in {None, app.site}
        }
    else:
        texts = {None: PlainMarkdown(app, page, None).write(doctree)}
    app.reader_files[local] = texts[None]
    if app.site in texts:
        app.reader_files[download] = texts[app.site]
        download.unlink(missing_ok=True)  # or Sphinx remarks on overwriting it


def write(app: Sphinx, error: Exception | None) -> None:
    """Last of all, since Sphinx copies each page's source as it writes the page."""
    if error or not app.reader_files:
        return
    for path, text in app.reader_files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n", "utf-8")
    build = Path(app.outdir).parent
    for remark in update_copies(build / "reader", build.parent / "notebooks"):
        logger.info(remark)


def setup(app: Sphinx) -> dict[str, bool]:
    app.setup_extension("whole_streams")
    app.reader_files = {}
    app.connect("doctree-resolved", convert, priority=900)
    app.connect("build-finished", write)
    return {"parallel_read_safe": True}
