"""The tags of a movie: iTunes's list of items, and QuickTime's list of keys for cameras."""

import re
import struct
from collections.abc import Set

from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.formats.mp4.boxes import Box, pack
from audiofx.codec.metadata.model import Metadata, Tags, text_of

_TEXTS = {
    code.encode("latin-1"): name
    for code, name in re.findall(
        r"(\S{4}) (\S+)",
        """©nam TITLE  ©ART ARTIST  ©alb ALBUM  aART ALBUMARTIST  ©day DATE  ©gen GENRE
        ©wrt COMPOSER  ©cmt COMMENT  cprt COPYRIGHT  ©grp GROUPING  ©lyr LYRICS  ©too ENCODER
        desc DESCRIPTION  ldes SYNOPSIS  ©wrk WORK  ©mvn MOVEMENTNAME  ©nrt NARRATOR
        ©pub ORGANIZATION  sonm TITLESORT  soar ARTISTSORT  soal ALBUMSORT  soaa ALBUMARTISTSORT
        soco COMPOSERSORT  sosn SORT_SHOW  tvsh SHOW  tven EPISODE_ID  tvnn NETWORK
        catg CATEGORY  keyw KEYWORDS  purd PURCHASE_DATE""",
    )
}
_NUMBERS = {  # with their bytes
    b"tmpo": ("BPM", 2),
    b"cpil": ("COMPILATION", 1),
    b"pcst": ("PODCAST", 1),
    b"pgap": ("GAPLESS_PLAYBACK", 1),
    b"rtng": ("RATING", 1),
    b"stik": ("MEDIA_TYPE", 1),
    b"hdvd": ("HD_VIDEO", 1),
    b"tves": ("EPISODE_SORT", 4),
    b"tvsn": ("SEASON_NUMBER", 4),
}
_PAIRS = {b"trkn": "TRACKNUMBER", b"disk": "DISCNUMBER"}
_CODES = {name: code for code, name in (_TEXTS | _PAIRS).items()} | {
    name: code for code, (name, _) in _NUMBERS.items()
}
_FREE_FORM = b"----"
# FFmpeg reads these, or they say nothing of the recording.
_NOT_MISSED = b"covr gnre chpl loci hdlr keys free skip \xa9swr \xa9too".split()
_IMAGE_TYPES = {"image/gif": 12, "image/jpeg": 13, "image/png": 14, "image/bmp": 27}
_BINARY, _TEXT, _INTEGER = 0, 1, 21
_UNDETERMINED_LANGUAGE = 0x55C4


def read_items(movie: Box, metadata: Metadata) -> None:
    """FFmpeg knows only some of them, and only the first value of each."""
    for parent in (movie.find(b"udta"), movie):
        items = parent.find(b"meta", b"ilst").children()
        metadata.add_tags([tag for item in items for tag in _tags(item)])


def _tags(item: Box) -> Tags:
    values = [box.content() for box in item.children() if box.kind == b"data"]
    if item.kind in _NUMBERS:
        return [(_NUMBERS[item.kind][0], str(int.from_bytes(value[8:16]))) for value in values]
    if item.kind in _PAIRS:
        pairs = (struct.unpack_from(">10xHH", value.ljust(14, b"\0")) for value in values)
        return [(_PAIRS[item.kind], f"{one}/{of}" if of else str(one)) for one, of in pairs]
    name = text_of(item.find(b"name").content()[4:]) if item.kind == _FREE_FORM else None
    texts = [value[8:] for value in values if int.from_bytes(value[:4]) == _TEXT]
    if name := name or _TEXTS.get(item.kind):
        return [(name, text.decode(errors="replace")) for text in texts]
    return []


def unread(box: Box, metadata: Metadata) -> list[str]:
    """The names of what this box holds, and neither we nor FFmpeg made a tag of."""
    if box.kind in (b"udta", b"meta", b"ilst"):
        return [name for child in box.children() for name in unread(child, metadata)]
    is_keyed = box.kind.startswith(b"\0")
    if is_keyed or box.kind in _NOT_MISSED or _tags(box):
        return []
    text = text_of(box.find(b"data").content()[8:] or box.content()[4:])
    if text and any(text == value for _, value in metadata.tags):
        return []
    if name := text_of(box.find(b"name").content()[4:]):
        return [f"the {name} tag"]
    return [f"the {box.kind.decode('latin-1').strip()} box"]


def without(box: Box, names: Set[str]) -> bytes:
    """The content of a box, without the items of these names."""
    if box.kind not in (b"udta", b"meta", b"ilst"):
        return box.content()
    parts, end = [box.prefix()], box.body + len(box.prefix())
    for child in box.children():
        if not (box.kind == b"ilst" and any(name.upper() in names for name, _ in _tags(child))):
            parts.append(pack(child.kind, without(child, names)))
        end = child.stop
    return b"".join(parts) + box.data.get(end, box.stop - end)


def pack_tags(metadata: Metadata) -> list[Chunk]:
    tags = metadata.grouped_tags()
    tags.pop("CREATION_TIME", None)  # the movie's header holds it
    keyed = {name: tags.pop(name)[0] for name in [*tags] if name.startswith("com.")}
    place = tags.pop("LOCATION", [""])[0].encode()[:255]
    items = [_item(name, values) for name, values in tags.items()]
    if covers := [_value(_IMAGE_TYPES.get(p.mime, 13), p.data) for p in metadata.pictures]:
        items.append(pack(b"covr", *covers))
    listed = pack(b"meta", bytes(4), _handler(b"mdirappl"), pack(b"ilst", *items))
    if place:
        listed += pack(b"\xa9xyz", struct.pack(">HH", len(place), _UNDETERMINED_LANGUAGE), place)
    blocks = [Chunk(b"udta", listed)]
    if keyed:
        names = (pack(b"mdta", name.encode()) for name in keyed)
        keys = pack(b"keys", len(keyed).to_bytes(8), *names)
        values = (
            pack(index.to_bytes(4), _value(_TEXT, text.encode()))
            for index, text in enumerate(keyed.values(), 1)
        )
        blocks.append(Chunk(b"meta", _handler(b"mdta") + keys + pack(b"ilst", *values)))
    return blocks


def _item(name: str, values: list[str]) -> bytes:
    code, texts = _CODES.get(name, _FREE_FORM), [_value(_TEXT, text.encode()) for text in values]
    if code in _TEXTS:
        return pack(code, *texts)
    if found := re.fullmatch(r"([0-9]{1,4})(?:/([0-9]{1,4}))?", "; ".join(values)):
        one, of = int(found[1]), int(found[2] or 0)
        if code in _PAIRS:
            pair = struct.pack(">2xHH2x" if code == b"trkn" else ">2xHH", one, of)
            return pack(code, _value(_BINARY, pair))
        if code in _NUMBERS and not of and one < 256 ** (width := _NUMBERS[code][1]) // 2:
            return pack(code, _value(_INTEGER, one.to_bytes(width)))
    owner = pack(b"mean", bytes(4), b"com.apple.iTunes")
    return pack(_FREE_FORM, owner, pack(b"name", bytes(4), name.encode()), *texts)


def _value(kind: int, content: bytes) -> bytes:
    return pack(b"data", kind.to_bytes(4), bytes(4), content)


def _handler(kind: bytes) -> bytes:
    return pack(b"hdlr", bytes(8), kind.ljust(17, b"\0"))
