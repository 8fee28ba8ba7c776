"""The columns of MATPOWER's tables, under the names in its manual."""

from collections.abc import Collection
from dataclasses import replace

from ..matlab.mexpr import Table

_STANDARD = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX "
    "RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF MU_PMAX MU_PMIN MU_QMAX MU_QMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX "
    "PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1 "
    "MU_PMIN MU_PMAX MU_QMINF MU_QMAXF MU_QMINT MU_QMAXT",
}


def positions(table: str, names: str) -> dict[str, int]:
    """Where these columns stand, from 0."""
    return {name: _STANDARD[table].split().index(name) for name in names.split()}


def unread_columns(name: str, table: Table, read: Collection[str]) -> list[str]:
    """The columns of a standard table that are not `read`, and hold something other than zeros."""
    columns = replace(table, header=()).columns(_STANDARD[name].split())
    return [c for at, c in enumerate(columns) if c not in read and any(row[at] for row in table.rows)]
