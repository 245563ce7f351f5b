"""Listing and naming the devices of a real JACK server."""

import json


def test_devices_are_listed_without_importing_numba(jack):
    script = """
        import atexit, sys
        atexit.register(lambda: print("numba" in sys.modules))
        from audiofx.cli.app import main
        main()
    """
    with jack.rig("desk", inputs=4, outputs=1):
        with jack.python(script, "devices") as program:
            _, system, desk, imported = program.finish().stdout.splitlines()
        listed = json.loads(jack.run("devices", "--json").stdout)
    assert system.endswith("[default input and output]")
    assert desk.split()[:5] == ["1", "4", "1", "44100", "desk"]
    assert imported == "False"
    assert [(d["name"], d["input_channels"], d["default_input"]) for d in listed] == [
        ("system", 2, True),
        ("desk", 4, False),
    ]


def test_an_unknown_or_ambiguous_name_lists_the_candidates(jack):
    with jack.rig("desk-a"), jack.rig("desk-b"):
        unknown = jack.run("live", "--input", "nothing")
        ambiguous = jack.run("live", "--output", "DESK")
    assert unknown.returncode == ambiguous.returncode == 2
    assert [line.split()[1] for line in unknown.stderr.splitlines()[1:]] == [
        "system",
        "desk-a",
        "desk-b",
    ]
    assert [line.split()[1] for line in ambiguous.stderr.splitlines()[1:]] == ["desk-a", "desk-b"]
