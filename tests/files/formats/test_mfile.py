import math

import pytest
from ucgna.files.formats.matlab.mfile import parse_mfile


def fields(text):
    return parse_mfile(text, "f.m").fields


def test_strings_may_hold_semicolons_percent_signs_brackets_and_quotes():
    table = fields("""mpc.names = {'a;b' '50% ]}'; 'O''Hare', "say ""hi"" "}; % done""")["names"]
    assert table.rows == [["a;b", "50% ]}"], ["O'Hare", 'say "hi" ']]


def test_a_matrix_may_hold_comments_commas_continuations_and_infinity():
    text = """mpc.t = [ % it's a note ];
        1, 2 ... the row goes on
          -Inf;
        % 9 9 9;
        %{
        8 8 8;
        %}
        .5 1e3 6/sqrt(4)
    ]
    mpc.n = 50/4; mpc.s = 'x'"""
    read = fields(text)
    assert read["t"].rows == [[1, 2, -math.inf], [0.5, 1000, 3]]
    assert read["t"].lines == [2, 8]
    assert (read["n"], read["s"]) == (12.5, "x")


def test_statements_after_a_table_rescale_it():
    text = """mpc.bus = [1 3 2000 500; 2 1 4000 800];
    [PQ, PV, REF, NONE, BUS_I, BUS_TYPE, ...
        PD, QD] = idx_bus;
    base = mpc.bus(2, PD) / 4;
    mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD QD]) / base;
    define_constants;
    mpc.bus(1, GEN_BUS) = -2^2;"""
    assert fields(text)["bus"].rows == [[-4, 3, 2, 0.5], [2, 1, 4, 0.8]]


@pytest.mark.parametrize(("switch", "value"), [(0, 1), (1, 2)])
def test_a_block_applies_only_if_its_switch_is_on(switch, value):
    assert fields(f"mpc.a = 1;\nfixed = {switch};\nif fixed\n  mpc.a = 2;\nend")["a"] == value


@pytest.mark.parametrize(
    "statement",
    [
        "mpc = scale_load(2, mpc);",
        "system('touch marker');",
        "for k = 1:2",
        "mpc.t(:, 1) = mpc.t(:, 1) * mpc.t(:, 2);",
        "mpc.t(3, 1) = 0;",
        "mpc.t(1, :) = [];",
        "mpc.u = [1 2] / 1000;",
        "mpc.u = [1 2]';",
        "mpc.u = [1 - 2];",
        "mpc.u = [1 2; 3];",
        "mpc.u = [1 2",
        "mpc.u = 'open",
        "other.u = 1;",
        "mpc.u = " + "(" * 500 + "1" + ")" * 500,
    ],
)
def test_what_cannot_be_applied_is_refused_with_its_line(statement, refused):
    assert refused(fields, f"mpc.t = [1 2; 3 4];\n\n{statement}").startswith("f.m, line 3: ")


def test_endless_statements_are_refused(refused):
    assert "limit of 1,000 statements" in refused(fields, "mpc.a = 1;" * 5000)
