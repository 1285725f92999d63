import pytest

from tests.service.sheets.reading import answered, read, refusal, warned
from tests.service.sheets.saving import as_xlsx

ON_DRY_MATTER = {
    "fibre above dry matter": "Name,DM %,CP %,NDF %\nClover silage,30,17,44\nOats,88,12,30",
    "in grams, unstated": "Name,TM,XP,XF\nGrassilage,350,160,250\nGerste,880,120,55",
    "energy that no feed has": "Name,DM,ME (MJ/kg)\nPotatoes,21,13.3\nWheat,86,13.6",
    "net energy": "Name,DM,NEL\nBeet pulp,24,1.7\nMaize,88,2",
    "protein alone": "Name,DM,CP\nWhole crop,33,8\nSoy,89,52",
    "by moisture": "Name,Moisture %,TDN %\nBrewers grains,77,70\nMaize,12,88",
    "dry feeds alone": "Name,DM,CP,NDF,Starch\nMaize,87,9,11,74\nWheat,87,13,13,69",
    "digestible beyond grain": "Name,DM,TDN\nHay,90,58\nMaize,88,88\nSoy,89,84",
    "wet by its name": "Name,CP %,TDN %\nMaize silage,8,70\nSoy,49,84",
    "prefixed": "Fd_Name,Fd_Index,Fd_DM,Fd_NDF\nPasture,9,19,48\nOats,4,88,30",
    "dry matter as a share of fed": "Name,As fed (% DM),TDN\nPasture,19,68\nOats,88,76",
    "hinted at": "Name,DM,CP_DM,Ca_DM\nOats,88,12,0.1\nSoy,89,52,0.3",
}


@pytest.mark.parametrize("what", ON_DRY_MATTER)
def test_figures_that_cannot_be_as_fed_are_a_question(what):
    data = ON_DRY_MATTER[what]
    assert refusal(data)[1] == "basis"
    assert answered(data, 0).library.basis == "dry_matter"
    insisted = answered(data, 1)
    assert insisted.library.basis == "as_fed"
    assert "as fed all the same" in str(insisted.notes)


@pytest.mark.parametrize(
    "data",
    [
        "Name,DM %,CP %,NDF %,ME MJ/kg\nClover silage,30,5.1,13,3.2\nOats,88,11,27,10.5",
        "Name,CP %,TDN %\nMaize silage,2.7,23\nSoy,44,75",
        "Name,DM,CP,Fibre,TDN\nLiquid lysine,55,60,0,0\nOil,99,0,0,190\nOats,88,11,10,68",
        "Name,DM,CP,NDF\nA slip,8.8,11,27\n" + "".join(f"Grass {n},20,3,10\n" for n in range(4)),
        "Name,DM,CP,Ca\nBrewers grains,24,6.6,0.1\nMaize silage,33,2.7,0.1\nPulp,22,2,0.2",
        "Name,Moisture %,CP %,Fibre %\nFish silage,75,15,0.2\nOats,12,11,10",
        "Name,DM,CP,ME (MJ/kg)\nLiquid yeast,14,6.8,1.9\nOats,88,11,10.5",
    ],
)
def test_figures_as_fed_are_read_at_once(data):
    assert read(data).library.basis == "as_fed"


@pytest.mark.parametrize(
    ("table", "level"),
    [
        ("Name,DM,NDF\nMeadow hay,86,55", "warning"),
        ("Name;TS;XP;aNDFom\nKleegras;82;11;54", "warning"),
        ("Name,DM,CP\nMaize,87,9.4\nSoybean meal,88,53", "warning"),
        ("Name,dry_matter_digestibility,protein,fat\nPanicum,58,11,2", "warning"),
        ("Name,DM,CP\nMaize,87,8\nSoybean meal,88,47", "info"),
        ("Name,DM,TDN\nMeadow hay,86,50\nMaize silage,33,22", "info"),
    ],
)
def test_a_basis_that_nothing_states_is_always_noted(table, level):
    assert [note.level for note in read(table).notes if "set `basis`" in note.message] == [level]


def test_a_table_that_mixes_the_bases_is_a_question_and_names_the_diluted_columns():
    data = "Name,DM,ME (Mcal/kg),ME (MJ/kg),TDN (%)\nTurnips,10,0.3,12.5,8\nOats,88,2.6,12.3,67"
    assert '"ME (Mcal/kg)", "TDN" is too low' in str(answered(data, 0).notes)
    marked = read(data, basis="dry_matter", cell=["C1=ME (Mcal/kg as fed)", "E1=TDN (% as fed)"])
    assert list(marked.library.ingredients[0].nutrients.values()) == [3, 12.5, 80]
    assert "too low" not in str(marked.notes)


def test_words_settle_the_basis():
    rows = [["Name", "DM", "NDF"], ["Pasture", 19, 48]]
    titled = read(as_xlsx(Feeds=[["Contents in % DM"], [], *rows]), header_row=3)
    assert (titled.library.basis, "A1" in warned(titled.notes)) == ("dry_matter", True)
    assert read(as_xlsx(**{"DM basis": rows})).library.basis == "dry_matter"
    outnumbered = "Name,a1,a2,a3,DM,NDF\n,,,,g kg-1 feed,g kg-1 DM\nPasture,1,2,3,190,480"
    assert read(outnumbered).library.basis == "dry_matter"
