"""Another tool's file is named for what it is, wherever it is given."""

import gzip

import pytest
from ucgna import evaluate
from ucgna.benders import load_result
from ucgna.models import import_case, load_case

UNIT_COMMITMENT = '{"Parameters": {"Time horizon (h)": 4}, "Buses": {"b1": {"Load (MW)": 5}}}'
FOREIGN = {
    "case9.mat": (b"MATLAB 5.0 MAT-file\0\0\x01IM", "a binary MATLAB file"),
    "renamed.m": (b"MATLAB 5.0 MAT-file\0\0\x01IM", "a binary MATLAB file"),
    "grid.h5": (b"\x89HDF\r\n\x1a\n\0\0", "an HDF5 file"),
    "net.json": ('{"_module": "pandapower.auxiliary", "_class": "pandapowerNet"}', "a pandapower network"),
    "uc.json": (UNIT_COMMITMENT, "an instance of UnitCommitment.jl"),
    "uc.json.gz": (gzip.compress(UNIT_COMMITMENT.encode()), "an instance of UnitCommitment.jl"),
    "stations.cs": ("<?xml version='1.0'?>\n<compressorStations/>", "a GasLib file of compressor stations"),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_a_file_that_is_not_read_is_named(write, refused, samples, name):
    content, what = FOREIGN[name]
    file = write(name, content)
    for message in (
        refused(load_case, file),
        refused(import_case, file),
        refused(import_case, gas=file),
        refused(import_case, samples / "grid.m", units=file),
        refused(import_case, samples / "grid.m", samples / "pipes.m", link=file),
        refused(evaluate, load_case("demo"), file),
    ):
        assert f"{file}: is {what}" in message
        assert "UTF-8" not in message and "savecase" not in message


def test_a_file_in_the_wrong_place_is_sent_to_the_right_one(samples, write, refused):
    net, gas = samples / "line.net", samples / "pipes.m"
    assert f"ucgna import --gas {net} --nomination" in refused(load_case, net)
    assert f"ucgna import --gas {net} --nomination" in refused(import_case, net)
    assert f"ucgna import --gas {gas} " in refused(load_case, gas)
    netcdf = write("grid.nc", b"\x89HDF\r\n\x1a\n\0\0")
    assert f"ucgna import --power {netcdf}" in refused(load_case, netcdf)
    assert "is a netCDF file" in refused(load_result, netcdf)
    write("buses.csv", "name,v_nom\na,380")
    assert "is a PyPSA network, as a folder" in refused(load_case, netcdf.parent)
