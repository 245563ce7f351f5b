from audiofx.live.io.source import Blocks as Blocks
