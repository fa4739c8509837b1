"""How the page is served."""

import re

from service.workbench.files import page_files


def test_the_policy_allows_nothing_inline_and_nothing_from_elsewhere(http):
    policy = http.get("/app").headers["content-security-policy"]
    assert policy.startswith("default-src 'none';")
    assert {source for rule in policy.split("; ") for source in rule.split()[1:]} == {"'none'", "'self'", "'script'"}


def test_a_file_is_sent_again_only_if_it_has_changed(http):
    reply = http.get("/app/main.js")
    assert reply.headers["content-type"].startswith("text/javascript")
    assert http.get("/app/main.js", headers={"If-None-Match": reply.headers["etag"]}).status_code == 304


def test_only_the_page_is_served(http):
    assert [http.get(f"/app/{name}").status_code for name in ("files.py", "%2e%2e/files.py", "core")] == [404] * 3


def test_the_docs_link_to_it_and_it_calls_only_routes_that_they_list(http):
    spec = http.get("/openapi.json").json()
    assert "(app)" in spec["info"]["description"]
    scripts = "".join(file.content.decode() for name, file in page_files().items() if name.endswith(".js"))
    called = set(re.findall(r"v1/(\w+)", scripts))
    assert "inspect" in called
    assert called <= {path.split("/")[2] for path in spec["paths"] if path.startswith("/v1/")}
