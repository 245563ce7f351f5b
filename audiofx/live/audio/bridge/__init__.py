"""Join an input and an output that have clocks of their own.

    input callback -> ring -> resampler -> the duplex callback, inside the output callback
          |                       ^
        pace ---> steering -------+

`pace` finds each device's clock in the times of its callbacks, `steering` turns the two into a
reading speed, and `conceal` smooths over the places where the sound has to break.
"""

from audiofx.live.audio.bridge.bridge import Bridge

__all__ = ["Bridge"]
