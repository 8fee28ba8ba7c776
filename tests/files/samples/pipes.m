function mgc = pipes
% A well, a compressor, a town and a plant. Pipe 2 is listed against its flow.
mgc.units = 'si';
mgc.is_per_unit = 0;
mgc.sound_speed = 350;
mgc.energy_factor = 2.5e-8;
mgc.standard_density = 0.8;

% id p_min p_max p_nominal junction_type status
mgc.junction = [
1	4e6	6e6	5e6	0	1
2	3e6	7e6	5e6	0	1
3	3e6	7e6	5e6	0	1
4	3e6	7e6	5e6	0	1
];

% id fr_junction to_junction diameter length friction_factor p_min p_max status
mgc.pipe = [
1	2	3	0.5	50000	0.01	3e6	7e6	1
2	4	3	0.4	20000	0.01	3e6	7e6	1
];

% id fr_junction to_junction c_ratio_min c_ratio_max power_max flow_min flow_max
mgc.compressor = [
1	1	2	1	1.4	1e9	-50	100
];

% id junction_id injection_min injection_max injection_nominal is_dispatchable status
mgc.receipt = [
1	1	0	60	20	1	1
];

% id junction_id withdrawal_min withdrawal_max withdrawal_nominal is_dispatchable status
mgc.delivery = [
1	3	0	20	20	0	1
2	4	0	30	0	1	1
];

%column_names% id comment
mgc.price_zone = [
5	'Coast'
];

%column_names% price_zone
mgc.junction_data = [
-1
-1
5
5
];
end
