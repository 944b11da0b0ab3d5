"""What all commands share."""

import io
import sys

import pytest

from rabies_agents.cli import main


@pytest.mark.parametrize(("chosen", "shown"), [("", "วัด.csv"), ("cp1252", "???.csv")])
def test_piped_output_is_utf_8_unless_the_user_chose_otherwise(chosen, shown, monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stderr", pipe)
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    with pytest.raises(SystemExit):
        main(["inspect", "วัด.csv"])
    assert shown in pipe.buffer.getvalue().decode()
