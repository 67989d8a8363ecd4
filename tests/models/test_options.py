"""What every model owes to the options that all share."""

import pytest

import bnp
from bnp import catalog
from bnp.models import set_cover
from tests.models.samples import sample


@pytest.mark.parametrize("name", [name if name != "mip" else "lp" for name in catalog.names()])
def test_a_cutoff_keeps_exactly_the_better_solutions(name, tmp_path):
    model, options, text = sample(name)
    (path := tmp_path / "file").write_text(text)
    instance = (model := catalog.load(model)).read(path, **options)
    optimum = model.run(instance).objective
    step = (-0.01 if model.maximizes(instance) else 0.01) * abs(optimum)
    assert model.run(instance, cutoff=optimum + step).objective == pytest.approx(optimum)
    beyond = model.run(instance, cutoff=optimum - step)
    assert (beyond.status, beyond.solution) == ("infeasible", None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixin": "none"}, "no option 'fixin'; there are .*fixing"),
        ({"fixing": "all"}, "'fixing' is one of 'auto'"),
        ({"fixing": "none", "formulation": "compact"}, "does not apply"),
    ],
)
def test_an_option_that_would_do_nothing_is_refused(options, message):
    with pytest.raises(bnp.InputError, match=message):
        set_cover.solve([[1]], **options)
