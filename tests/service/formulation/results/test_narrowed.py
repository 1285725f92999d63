from solver.check import ranges
from tests.service.formulation.support import at, result_of, small_job


def test_ranges_that_fail_their_check_are_narrowed_with_a_warning(monkeypatch):
    monkeypatch.setattr(ranges, "_steps_hold", lambda *_: False)
    result = result_of(small_job())
    assert at(result, "rations/a/nutrients/protein/range") == {"low": 20, "high": 20}
    assert at(result, "ingredients/soy/price_range") == {"low": 400, "high": 400}
    assert "failed their check" in result["warnings"][0]
