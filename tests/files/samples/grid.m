function mpc = grid
% Three buses in a ring. Generator 2 burns gas.
mpc.version = '2';
mpc.baseMVA = 100;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	230	1	1.1	0.9;
	2	2	50	0	0	0	1	1	0	230	1	1.1	0.9;
	7	1	250	0	0	0	1	1	0	230	1	1.1	0.9;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	0	0	0	0	1	100	1	200	40;
	2	0	0	0	0	1	100	1	160	0;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	1	2	0	0.1	0	0	0	0	0	0	1	-360	360;
	2	7	0	0.2	0	180	0	0	0	0	1	-360	360;
	1	7	0	0.25	0	150	0	0	0	0	1	-360	360;
];

mpc.gencost = [
	2	500	0	3	0	20	100;
	2	0	0	3	0.05	40	0;
];

mpc.bus_name = {
	'Montréal';
	'Harbour';
	'Old Town';
};
