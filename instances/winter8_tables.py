"""The tables of `winter8`. All of it is invented."""

# Each bus's share of the power load.
LOAD_SHARES = {
    "Pinemark": 0.09,
    "Granby_Fell": 0.1,
    "Verdmoor": 0.05,
    "Westvale": 0.14,
    "Harborton": 0.21,
    "Capewick": 0.13,
    "Islet": 0.06,
    "Nutford": 0.22,
}
# By hour from midnight: power load over the day's peak, and gas demand over the day's level.
LOAD_SHAPE = (
    *(0.76, 0.74, 0.73, 0.73, 0.75, 0.80, 0.89, 0.95, 0.95, 0.93, 0.91, 0.90),
    *(0.89, 0.88, 0.88, 0.90, 0.95, 1.00, 1.00, 0.98, 0.95, 0.90, 0.84, 0.79),
)
GAS_SHAPE = (
    *(0.88, 0.88, 0.89, 0.92, 0.99, 1.12, 1.24, 1.26, 1.17, 1.06, 0.98, 0.93),
    *(0.90, 0.88, 0.89, 0.94, 1.03, 1.10, 1.10, 1.07, 1.02, 0.96, 0.91, 0.88),
)

# id, bus, fuel, least MW, most MW, $/MWh, $/MWh in `winter8-offers`, $ for a start, least hours up and down,
# ramp in MW/h, and whether it is on before hour 1.
UNITS = (
    ("nuc1", "Granby_Fell", "nuclear", 1200, 1250, 8, 8.019, 0, 1, 1, None, True),
    ("nuc2", "Nutford", "nuclear", 1180, 1230, 8, 8.721, 0, 1, 1, None, True),
    ("nuc3", "Nutford", "nuclear", 830, 870, 8, 7.431, 0, 1, 1, None, True),
    ("hydro-n", "Pinemark", "hydro", 100, 650, 5, 5.449, 0, 1, 1, None, True),
    ("hydro-v", "Verdmoor", "hydro", 80, 450, 5, 4.812, 0, 1, 1, None, True),
    ("refuse", "Westvale", "refuse", 500, 800, 15, 14.77, 0, 1, 1, None, True),
    ("imp-north", "Westvale", "import", 0, 1800, 60, 63.932, 0, 1, 1, None, True),
    ("imp-east", "Pinemark", "import", 0, 800, 85, 83.456, 0, 1, 1, None, True),
    ("imp-west", "Nutford", "import", 0, 1400, 130, 131.289, 0, 1, 1, None, True),
    ("coal", "Granby_Fell", "coal", 150, 440, 65, 58.858, 40000, 16, 12, 120, True),
    ("oilst1", "Capewick", "oil", 220, 1100, 157, 164.96, 66000, 12, 8, 366, False),
    ("oilst2", "Pinemark", "oil", 160, 800, 163, 164.243, 48000, 12, 8, 266, False),
    ("oilst3", "Nutford", "oil", 170, 850, 166, 160.347, 51000, 12, 8, 283, False),
    ("oilst4", "Nutford", "oil", 90, 450, 172, 181.922, 27000, 12, 8, 150, False),
    ("oilct1", "Harborton", "oil", 40, 400, 278, 267.058, 4000, 1, 1, None, False),
    ("oilct2", "Nutford", "oil", 70, 700, 268, 265.507, 7000, 1, 1, None, False),
    ("oilct3", "Verdmoor", "oil", 20, 200, 288, 266.921, 2000, 1, 1, None, False),
    ("cc1", "Nutford", "gas", 320, 800, 82.2, 84.049, 28000, 6, 4, 400, True),
    ("cc2", "Nutford", "gas", 300, 750, 85.8, 74.025, 26250, 6, 4, 375, True),
    ("cc3", "Nutford", "gas", 248, 620, 88.2, 80.249, 21700, 6, 4, 310, False),
    ("cc4", "Nutford", "gas", 320, 800, 84.6, 110.005, 28000, 6, 4, 400, True),
    ("cc5", "Islet", "gas", 240, 600, 87, 80.416, 21000, 6, 4, 300, True),
    ("cc6", "Islet", "gas", 220, 550, 94.2, 102.504, 19250, 6, 4, 275, False),
    ("cc7", "Capewick", "gas", 300, 750, 88.2, 130.941, 26250, 6, 4, 375, False),
    ("cc8", "Capewick", "gas", 220, 550, 90.6, 133.121, 19250, 6, 4, 275, False),
    ("cc9", "Harborton", "gas", 560, 1400, 87, 111.345, 49000, 6, 4, 700, True),
    ("cc10", "Harborton", "gas", 280, 700, 83.4, 94.491, 24500, 6, 4, 350, True),
    ("cc11", "Westvale", "gas", 240, 600, 89.4, 82.383, 21000, 6, 4, 300, False),
    ("cc12", "Westvale", "gas", 220, 550, 91.8, 76.058, 19250, 6, 4, 275, False),
    ("cc13", "Granby_Fell", "gas", 300, 750, 87, 128.407, 26250, 6, 4, 375, True),
    ("cc14", "Granby_Fell", "gas", 224, 560, 89.4, 99.489, 19600, 6, 4, 280, False),
    ("cc15", "Pinemark", "gas", 220, 550, 88.2, 69.915, 19250, 6, 4, 275, False),
    ("ct16", "Nutford", "gas", 125, 500, 120.6, 144.574, 6000, 1, 1, None, False),
    ("ct17", "Capewick", "gas", 87, 350, 118.2, 156.183, 4200, 1, 1, None, False),
    ("ct18", "Westvale", "gas", 75, 300, 129, 153.562, 3600, 1, 1, None, False),
)

# unit, junction, mmBtu/MWh, and $/MWh on backup fuel.
PLANTS = (
    ("cc1", "a2", 6.6, 142.28),
    ("cc2", "a2", 6.9, None),
    ("cc3", "a2", 7.1, 152.68),
    ("cc4", "a3", 6.8, None),
    ("cc5", "a4", 7.0, None),
    ("cc6", "a4", 7.6, 163.08),
    ("cc7", "a5", 7.1, 152.68),
    ("cc8", "a5", 7.3, None),
    ("cc9", "hub", 7.0, None),
    ("cc10", "hub", 6.7, None),
    ("cc11", "t2", 7.2, 154.76),
    ("cc12", "t3", 7.4, None),
    ("cc13", "t4", 7.0, None),
    ("cc14", "t4", 7.2, 154.76),
    ("cc15", "t4", 7.1, None),
    ("ct16", "a3", 9.8, 208.84),
    ("ct17", "a5", 9.6, 204.68),
    ("ct18", "t3", 10.5, None),
)

# from, to, reactance per unit on 100 MVA, and limit in MW.
LINES = (
    ("Pinemark", "Granby_Fell", 0.02, 1900),
    ("Granby_Fell", "Verdmoor", 0.04, 1000),
    ("Granby_Fell", "Harborton", 0.015, 2700),
    ("Verdmoor", "Westvale", 0.04, 1000),
    ("Granby_Fell", "Westvale", 0.03, 1500),
    ("Westvale", "Harborton", 0.015, 2500),
    ("Capewick", "Harborton", 0.02, 1800),
    ("Islet", "Capewick", 0.015, 1800),
    ("Westvale", "Islet", 0.03, 1400),
    ("Nutford", "Islet", 0.025, 1600),
    ("Nutford", "Westvale", 0.015, 2400),
)

# id, least and most bar, share of the gas demand, and zone.
JUNCTIONS = (
    ("a0", 50, 60, 0, None),
    ("a1", 45, 75, 0, None),
    ("a2", 35, 75, 0.16, "South"),
    ("a2d", 45, 75, 0, None),
    ("a3", 35, 75, 0.09, "South"),
    ("a4", 35, 75, 0.11, "South"),
    ("a4d", 40, 75, 0, None),
    ("a5", 30, 75, 0.12, "Citygate"),
    ("t0", 50, 60, 0, None),
    ("t1", 45, 72, 0, None),
    ("t2", 35, 72, 0.08, "West"),
    ("t2d", 45, 72, 0, None),
    ("t3", 35, 72, 0.09, "West"),
    ("t4", 30, 72, 0.12, "Citygate"),
    ("hub", 28, 72, 0.23, "Citygate"),
    ("lngterm", 40, 72, 0, None),
    ("lngout", 28, 72, 0, None),
)

# from, to, km, inches, resistance in bar²·h²/mmBtu², and the resistance in `winter8-offers`.
PIPES = (
    ("a1", "a2", 110, 44, 3.9797542774028303e-07, 4.6111377263286776e-07),
    ("a2d", "a3", 55, 40, 3.204717030650014e-07, 2.3067439045241078e-07),
    ("a3", "a4", 65, 36, 6.41398305543627e-07, 6.184969427723049e-07),
    ("a4d", "a5", 50, 32, 8.890927486489078e-07, 8.265610253880636e-07),
    ("a5", "hub", 45, 24, 3.371966572653638e-06, 2.4654969492137477e-06),
    ("t1", "t2", 100, 40, 5.826758237545479e-07, 5.947162862533242e-07),
    ("t2d", "t3", 70, 36, 6.907366367392906e-07, 7.779880153303052e-07),
    ("t3", "t4", 60, 30, 1.4732346753695239e-06, 1.4680349069187366e-06),
    ("t4", "hub", 35, 24, 2.622640667619496e-06, 2.1769195393234862e-06),
    ("lngout", "hub", 8, 24, 5.994607240273134e-07, 6.713604991664441e-07),
)

# from and to.
COMPRESSORS = (("a0", "a1"), ("a2", "a2d"), ("a4", "a4d"), ("t0", "t1"), ("t2", "t2d"))

# id, junction, most mmBtu/h, and $/mmBtu.
SUPPLIES = (
    ("shale-a", "a0", 130000, 4.5),
    ("shale-t", "t0", 100000, 4.8),
    ("north-import", "t4", 15000, 10.0),
    ("lng", "lngterm", 42000, 22.0),
)
