"""The papers' figures, and their numbers beside ours."""

import pytest

from rabies_agents.ode.papers import reproduce_dhaka, reproduce_sarawak

COLUMNS = ["quantity", "published", "ours", "note"]


def test_sarawak(tmp_path):
    table = reproduce_sarawak(tmp_path / "new")
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == [
        f"sarawak-figure-{n}.png" for n in range(3, 8)
    ]
    assert table.columns.tolist() == COLUMNS
    ending = table[table["quantity"].str.contains("ends rabies")]
    assert ending["published"].tolist() == [0.5, 500, 0.1]
    assert ending["ours"].tolist() == pytest.approx([1.0291, 231.83, 0.16933], rel=1e-4)


def test_dhaka(tmp_path):
    table = reproduce_dhaka(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"dhaka-figure-{n}.png" for n in (1, 2, 3)]
    assert table.columns.tolist() == COLUMNS
    numbers = table.dropna()
    assert len(numbers) == 5
    assert numbers["ours"].tolist() == pytest.approx(numbers["published"].tolist(), rel=0.005)
    verdicts = table["note"].str.extract(r"paper finds (\S+) best; we find (\S+)\.").dropna()
    assert verdicts[0].tolist() == verdicts[1].tolist() == ["optimal-both"] * 2 + ["pulse"] * 2
