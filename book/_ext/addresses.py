"""Where the project lives: its repository, on any host, and its site."""

import os
import re
from dataclasses import dataclass
from urllib.parse import quote, urlsplit

from sphinx.config import Config
from sphinx.errors import ConfigError

#: The branch to which the workflow pushes the readers' notebooks, for Colab.
COLAB_BRANCH = "reader-notebooks"
NEW_ISSUE = {
    "github.com": "issues/new",
    "gitlab.com": "-/issues/new",
    "codeberg.org": "issues/new",
}


@dataclass(frozen=True)
class Repository:
    scheme: str
    host: str
    path: str
    branch: str = "main"

    @classmethod
    def parse(cls, address: str, branch: str = "main") -> "Repository":
        """Read any address that git clones from, leaving out a user or a password."""
        text = address.strip().removeprefix("git+")
        if "://" not in text:  # git@host:owner/name, or host/owner/name
            text = "ssh://" + text.replace(":", "/", 1)
        url = urlsplit(text)
        if url.scheme == "file":
            return cls("file", "localhost", quote(url.path.strip("/"), "/%:"), branch)
        scheme = "http" if url.scheme == "http" else "https"
        host = url.netloc.rpartition("@")[2].lower()
        if url.scheme != scheme:
            host = host.partition(":")[0]  # the port of ssh is not the web's
        path = url.path.strip("/").partition("/-/")[0]
        if host.removeprefix("www.") in ("github.com", "codeberg.org"):
            host, path = host.removeprefix("www."), "/".join(path.split("/")[:2])
        path = path.removesuffix(".git")
        if not re.fullmatch(r"[\w.-]+(:\d+)?/[\w.~%/-]+", f"{host}/{path}"):
            raise ConfigError(
                "the repository's address must look like https://HOST/OWNER/NAME or "
                f"git@HOST:OWNER/NAME.git, got {address.rpartition('@')[2]!r}"
            )
        return cls(scheme, host, path, branch)

    @property
    def url(self) -> str:
        return f"{self.scheme}://{self.host}/{self.path}"

    @property
    def online(self) -> bool:
        return self.scheme != "file"

    @property
    def new_issue(self) -> str | None:
        return f"{self.url}/{NEW_ISSUE[self.host]}" if self.host in NEW_ISSUE else None

    @property
    def pages(self) -> str | None:
        """Where the workflow publishes the site."""
        if self.host != "github.com":
            return None
        owner, _, name = self.path.partition("/")
        home = f"{owner.lower()}.github.io"
        return f"https://{home}" + ("" if name.lower() == home else f"/{name}")

    def binder(self, notebook: str) -> str:
        spec = {
            "github.com": f"gh/{self.path}",
            "gitlab.com": f"gl/{quote(self.path, safe='')}",
        }.get(self.host, f"git/{quote(self.url, safe='')}")
        branch, page = quote(self.branch, safe=""), f"lab/tree/notebooks/{notebook}"
        return f"https://mybinder.org/v2/{spec}/{branch}?urlpath={page}"

    def colab(self, notebook: str) -> str | None:
        if self.host != "github.com":
            return None
        place = f"{self.path}/blob/{COLAB_BRANCH}/{notebook}"
        return f"https://colab.research.google.com/github/{place}"


def locate(config: Config) -> tuple[Repository | None, str | None]:
    """The repository and the site's address, each if it is known."""
    theme = config.html_theme_options
    # The theme must not see the address: it aborts on a host that it does not know.
    configured = theme.pop("repository_url", "")
    address = os.environ.get("REPAIRABLE_REPOSITORY") or configured
    branch = theme.get("repository_branch") or "main"
    repository = Repository.parse(address, branch) if address else None
    site = os.environ.get("REPAIRABLE_SITE") or config.html_baseurl
    if site and urlsplit(site).scheme not in ("http", "https"):
        raise ConfigError(f"the site's address must begin with https://, got {site!r}")
    return repository, site.rstrip("/") or (repository and repository.pages)
