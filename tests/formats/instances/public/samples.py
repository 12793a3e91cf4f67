"""Small files of the public formats with time, written for these tests."""

VRPTW = """\
NAME : small
TYPE : VRPTW
DIMENSION : 3
VEHICLES : 2
CAPACITY : 20
SERVICE_TIME : 10
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 2 3
DEMAND_SECTION
1 0
2 6
3 7
TIME_WINDOW_SECTION
1 0 200
2 0 15
3 30 40
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """\
small

VEHICLE
NUMBER     CAPACITY
  2          20

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0         0          0          0        200          0
    1      3         4          6          0         15         10
    2      2         3          7         30         40         10
"""
HFVRP = """\
NAME: small
TYPE: HFVRP
DIMENSION: 3
VEHICLES: 4
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1\t0\t0
2\t3\t4
3\t1\t1
DEMAND_SECTION
1\t0
2\t6
3\t7
CAPACITY_SECTION
1\t6
2\t6
3\t9
4\t9
VEHICLES_FIXED_COST_SECTION
1\t100
2\t100
3\t300
4\t300
VEHICLES_UNIT_DISTANCE_COST_SECTION
1\t2
2\t2
3\t5
4\t5
DEPOT_SECTION
1
EOF
"""
MDVRPTW = """\
NAME: small
TYPE: MDVRPTW
EDGE_WEIGHT_TYPE: EUC_2D
DIMENSION: 4
VEHICLES: 3
CAPACITY: 20
VEHICLES_MAX_DURATION: 30
NODE_COORD_SECTION
1 0 0
2 50 0
3 1 1
4 53 4
DEMAND_SECTION
1 0
2 0
3 6
4 7
SERVICE_TIME_SECTION
1 0
2 0
3 5
4 20
TIME_WINDOW_SECTION
1 0 1000
2 0 1000
3 100 200
4 300 400
VEHICLES_DEPOT_SECTION
1 1
2 1
3 2
DEPOT_SECTION
1
2
EOF
"""
EVRPTW = """\
StringID   Type       x          y          demand     ReadyTime  DueDate    ServiceTime
D0         d          0.0        0.0        0.0        0.0        500.0      0.0
S0         f          0.0        0.0        0.0        0.0        500.0      0.0
S1         f          30.0       0.0        0.0        0.0        500.0      0.0
C1         c          40.0       0.0        10.0       0.0        90.0       15.0

Q Vehicle fuel tank capacity /120.0/
C Vehicle load capacity /200.0/
r fuel consumption rate /2.0/
g inverse refueling rate /1.5/
v average Velocity /2.0/
"""
EVRP_NL = """\
<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <info><dataset>ours</dataset><name>small</name></info>
  <network>
    <nodes>
      <node id="0" type="0"><cx>0</cx><cy>0</cy></node>
      <node id="1" type="1"><cx>80</cx><cy>0</cy></node>
      <node id="2" type="2"><cx>60</cx><cy>0</cy><custom><cs_type>fast</cs_type></custom></node>
    </nodes>
    <euclidean />
    <decimals>14</decimals>
  </network>
  <fleet>
    <vehicle_profile type="0">
      <departure_node>0</departure_node>
      <arrival_node>0</arrival_node>
      <max_travel_time>10</max_travel_time>
      <speed_factor>40</speed_factor>
      <custom>
        <consumption_rate>200</consumption_rate>
        <battery_capacity>20000</battery_capacity>
        <charging_functions>
          <function cs_type="fast">
            <breakpoint><battery_level>0</battery_level><charging_time>0.0</charging_time></breakpoint>
            <breakpoint><battery_level>16000</battery_level><charging_time>0.4</charging_time></breakpoint>
            <breakpoint><battery_level>20000</battery_level><charging_time>0.9</charging_time></breakpoint>
          </function>
        </charging_functions>
      </custom>
    </vehicle_profile>
  </fleet>
  <requests>
    <request id="1" node="1"><service_time>0.5</service_time></request>
  </requests>
</instance>
"""
EXPLICIT = """\
NAME : t
TYPE : CVRP
DIMENSION : 3
CAPACITY : 10
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : LOWER_ROW
EDGE_WEIGHT_SECTION
4
7 5
DEMAND_SECTION
1 0
2 1
3 1
DEPOT_SECTION
1
-1
EOF
"""
ALL = (VRPTW, SOLOMON, HFVRP, MDVRPTW, EVRPTW, EVRP_NL, EXPLICIT)
