def test_files_come_with_a_strict_policy_and_can_be_cached(client):
    page = client.get("/app", follow_redirects=True)
    policy = page.headers["content-security-policy"]
    assert "default-src 'none'; script-src 'self';" in policy
    assert "unsafe" not in policy
    script = client.get("/app/views/feed.js")
    assert script.headers["content-type"].startswith("text/javascript")
    again = client.get("/app/views/feed.js", headers={"If-None-Match": script.headers["etag"]})
    assert again.status_code == 304


def test_nothing_else_is_served(client):
    for name in "api.d.ts", "%2e%2e/routes.py", "views":
        assert client.get(f"/app/{name}").status_code == 404
