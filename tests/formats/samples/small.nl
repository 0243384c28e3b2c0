g3 1 1 0	# maximize 2 y + d subject to 1 <= x y + z <= 9 and d - x = 4, where d = 3 x + z^2
 3 2 1 1 1	# variables, constraints, objectives, ranges, equations
 2 1
 0 0
 3 3 3
 0 0 0 1
 0 0 0 0 0
 5 3	# nonzeros
 0 0
 1 0 0 0 0	# defined variables
S4 1 scaling_factor
0 2.5
V3 1 0
0 3
o5
v2
n2
C0
o2
v0
v1
C1
v3
O0 1
v3
d1
0 0.5
x2
0 2
2 -1.5
r
0 1 9
4 4
b
1 10
2 -1
3
k2
2
3
J0 3
0 0
1 0
2 1
J1 2
0 -1
2 0
G0 3
0 0
1 2
2 0
