import pickle

import pytest

import gpunets as gn
from gpunets._core.messages import Option, hint
from gpunets.cli.advice import with_flags

pytestmark = pytest.mark.cpu_only


def test_options_are_data_and_other_text_stays_as_it_is():
    message = "the title weight= " + hint("needs `header=False`, `layout='edges'` or `id_column=`.")
    assert message == "the title weight= needs header=False, layout='edges' or id_column=."
    assert Option("header", False, "header=False") in message.parts
    error = pickle.loads(pickle.dumps(ValueError(message)))
    assert (
        with_flags(error) == "the title weight= needs --no-header, --layout edges or --id-column."
    )


def test_a_title_that_looks_like_an_option_is_not_rewritten(tmp_path):
    (tmp_path / "a.csv").write_text("pre,post,x directed=True,y\na,b,1,2\nb,c,3,4\n")
    with pytest.raises(ValueError, match="pick one with weight=") as caught:
        gn.read(tmp_path / "a.csv")
    expected = "'x directed=True', 'y'; pick one with --weight, or none with --weight none."
    assert with_flags(caught.value).endswith(expected)
