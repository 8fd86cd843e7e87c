"""Stands for any simulator: `flight.py ANGLE DRAG` prints how many metres a thrown ball flies."""

import math
import sys

SPEED, GRAVITY, STEP = 30.0, 9.81, 0.002

angle, drag = math.radians(float(sys.argv[1])), float(sys.argv[2])
x = y = 0.0
vx, vy = SPEED * math.cos(angle), SPEED * math.sin(angle)
while y + vy * STEP >= 0:
    x, y = x + vx * STEP, y + vy * STEP
    slowing = drag * math.hypot(vx, vy) * STEP
    vx, vy = vx - slowing * vx, vy - slowing * vy - GRAVITY * STEP
print(x - y / vy * vx)
