import pytest

from xlplugin.hosts.formulas import Call, bare, calls, with_semicolons

NAMES = {"WW_PLAN", "GROFF"}


@pytest.mark.parametrize(
    "prefix",
    [
        r"'C:\Users\O''Neil (UK)\AppData\Roaming\Microsoft\Excel\XLSTART\lotwise.xlam'!",
        "lotwise.xlam!",
        "[1]!",
        "_xludf.",
        "_xldudf_",
        "ORG.LOTWISE.FUNCTIONS.",
        "'file:///C:/XLSTART/lotwise.xlam'#",
    ],
)
def test_a_path_before_a_name_goes(prefix):
    assert bare(f"=1+{prefix}ww_plan('a b'!A1,{prefix}GROFF(2))", NAMES) == (
        "=1+WW_PLAN('a b'!A1,GROFF(2))"
    )


@pytest.mark.parametrize(
    "formula",
    [
        '="lotwise.xlam!WW_PLAN("&A1',
        "='WW_PLAN(old)'!A1",
        "=MY_WW_PLAN(1)+OTHER.WW_PLAN(1)",
        r"='C:\other.xlam'!WW_PLAN(1)",
        "=_xldudf_OTHER_WW_PLAN(1)",
        "=Book2.xlsm!GROFF(1)",
    ],
)
def test_text_sheet_names_and_other_peoples_functions_are_left_alone(formula):
    assert calls(formula, NAMES) == []
    assert bare(formula, NAMES) == formula


def test_arguments_are_parted_only_at_their_own_level():
    formula = """=SUM(WW_PLAN({1,2;3,4}, GROFF('a,(b'!A1;2),T[[x],[y]],,"),"))"""
    assert calls(formula, NAMES) == [
        Call("WW_PLAN", ("{1,2;3,4}", "GROFF('a,(b'!A1;2)", "T[[x],[y]]", "", '"),"')),
        Call("GROFF", ("'a,(b'!A1", "2")),
    ]


def test_commas_in_text_stay():
    assert with_semicolons('=IF(A1,"a,b",2)') == '=IF(A1;"a,b";2)'
