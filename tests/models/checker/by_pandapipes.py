"""The steady flow of an ideal gas, by pandapipes. It reads a network as JSON, and prints flows and pressures.

It runs in an environment of its own, since pandapipes needs older versions of pandas and SciPy than ucgna's.
"""

import json
import sys

import pandapipes as pp

AMBIENT_BAR, KELVIN = 1.01325, 273.15

given = json.load(sys.stdin)
gas = pp.create_constant_fluid(
    "ideal",
    "gas",
    density=AMBIENT_BAR * 1e5 / given["sound_speed_m_per_s"] ** 2,
    viscosity=1e-12,  # leaves only the friction of a rough pipe
    compressibility=1.0,
    der_compressibility=0.0,
    heat_capacity=2000.0,
    molar_mass=16.0,
)
net = pp.create_empty_network(fluid=gas)
for junction, kg_per_s in enumerate(given["draws_kg_per_s"]):
    pp.create_junction(net, given["bar"] - AMBIENT_BAR, KELVIN)
    pp.create_sink(net, junction, kg_per_s)
pp.create_ext_grid(net, 0, given["bar"] - AMBIENT_BAR, KELVIN)
for start, end, km, mm in given["pipes"]:
    pp.create_pipe_from_parameters(net, start, end, km, mm, k_mm=given["roughness_mm"])
pp.pipeflow(net, friction_model="nikuradse", iter=200, tol_p=1e-6, tol_m=1e-6, use_numba=False)
bar, kg_per_s = net.res_junction.p_bar + AMBIENT_BAR, net.res_pipe.mdot_from_kg_per_s
print(json.dumps({"bar": bar.tolist(), "kg_per_s": kg_per_s.tolist()}))
