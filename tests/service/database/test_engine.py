import pytest
from sqlalchemy import create_engine

from service.database.engine import database_url
from service.errors import SetupError
from service.settings import Settings


def given_to_libpq(text):
    url = database_url(Settings(database_url=text))
    return create_engine(url).dialect.create_connect_args(url)[1]


@pytest.mark.parametrize(
    ("url", "wanted"),
    [
        ("postgresql://me:a%40b@a:1,b:2/db", {"host": "a,b", "port": "1,2", "password": "a@b"}),
        ("postgres://a,b/db", {"host": "a,b", "target_session_attrs": "read-write"}),
        ("postgresql://[::1]:1,b/db", {"host": "::1,b", "port": "1,"}),
        ("postgresql+psycopg://a,b/db?target_session_attrs=any", {"target_session_attrs": "any"}),
        ("postgresql:///db?host=a,b&port=7", {"host": "a,b", "port": "7,7"}),
        ("postgresql:///db?host=a:1&host=b:2", {"host": "a,b", "port": "1,2"}),
        ("postgresql://me:a,b@a/db", {"host": "a", "password": "a,b"}),
    ],
)
def test_a_url_may_name_several_hosts(url, wanted):
    assert given_to_libpq(url).items() >= (wanted | {"dbname": "db"}).items()


@pytest.mark.parametrize("rest", ["a:x,b/db", "a,b/db?port=1,2,3", "a,b/db?colour=red", "[a,b/db"])
def test_a_bad_one_is_refused_without_its_password(rest):
    with pytest.raises(SetupError, match="The database URL") as refusal:
        given_to_libpq(f"postgresql://me:hunter2@{rest}")
    assert "hunter2" not in str(refusal.value)
