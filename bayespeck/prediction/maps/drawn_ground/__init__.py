"""The ground under a map, in every draw. Each module builds on those before it:

bore_axis           each bore's place, size and ground along its length
nodes               the places along it at which the model's sections are drawn
usual_trough        the trough there without any scatter
troughs_in_plan     draws as ratios to that trough, which `node_draws` takes from the model
near_bore           one bore as it is felt at some places
plan_ground         the ground at any place, or along any line, over all the bores
"""
