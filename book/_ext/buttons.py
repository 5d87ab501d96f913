"""The buttons that need the repository's address: source, issues, Binder and Colab."""

from typing import Any

from sphinx.application import Sphinx


def group(label: str, icon: str, tooltip: str, *links: tuple) -> dict[str, Any]:
    keys = ("label", "icon", "text", "url")
    buttons = [dict(zip(keys, link, strict=True), type="link") for link in links]
    return {
        "type": "group",
        "label": label,
        "icon": icon,
        "tooltip": tooltip,
        "buttons": [button for button in buttons if button["url"]],
    }


def add_buttons(app: Sphinx, page: str, template: str, context: dict, _: Any) -> None:
    repository = app.repository
    if not (repository and repository.online):
        return
    source = group(
        "source-buttons",
        "fab fa-git-alt",
        "Source repository",
        ("source-repository-button", "fab fa-git-alt", "Repository", repository.url),
        ("source-issues-button", "fas fa-bug", "Open issue", repository.new_issue),
    )
    context["header_buttons"].insert(0, source)
    if context.get("page_source_suffix") == ".ipynb":
        name = f"{page.removeprefix('book/')}.ipynb"
        logos = "_static/images/logo"
        launch = group(
            "launch-buttons",
            "fas fa-rocket",
            "Run this page online",
            ("binder", f"{logos}_binder.svg", "Binder", repository.binder(name)),
            ("colab", f"{logos}_colab.png", "Colab", repository.colab(name)),
        )
        context["header_buttons"].insert(0, launch)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", add_buttons, priority=600)  # after the theme's
    return {"parallel_read_safe": True}
