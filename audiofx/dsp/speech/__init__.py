"""A speech detector. It tells a talker from music, animals, engines and a crowd.

Every 20 ms `features` describes the last 40 ms, in terms that do not depend on the level. From
those a small recurrent `network` gives the odds that one near person speaks, and that one whispers.
`python -m training.speech_detector` makes its weights, and a change to the features needs new ones.
"""
