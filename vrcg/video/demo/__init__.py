"""The process behind `vrcg demo --video`: a few of the simulator's players get real streams.

simulator -> settings -> engine -> server -> relay -> client -> decoder -> stills -> live page
          -> each frame's delay and loss ------^
"""
