"""Small scores, scans and recordings, written for the tests."""

import io
import struct
import wave
import zlib

MEI = "http://www.music-encoding.org/ns/mei"
COMMON = '<scoreDef meter.count="4" meter.unit="4"><staffGrp>{}</staffGrp></scoreDef>'


def document(music, facsimile="", version="5.1"):
    head = "<meiHead><fileDesc><titleStmt><title>Étude</title></titleStmt><pubStmt/></fileDesc></meiHead>"
    return f'<mei xmlns="{MEI}" meiversion="{version}">{head}<music>{facsimile}<body>{music}</body></music></mei>'


def definition(staves=1):
    return COMMON.format(
        "".join(f'<staffDef n="{n}" lines="5" clef.shape="G" clef.line="2"/>' for n in range(1, staves + 1))
    )


def movement(measures, opening=None):
    return f"<mdiv><score>{definition() if opening is None else opening}<section>{measures}</section></score></mdiv>"


def measure(*layers, n=1, own="", marks="", more=""):
    staves = "".join(
        f'<staff n="{k}"><layer n="1">{layer}</layer></staff>' for k, layer in enumerate(layers, 1)
    )
    attributes = " ".join([f'n="{n}"' * (n is not None), f'xml:id="{own}"' * bool(own), more])
    return f"<measure {attributes}>{staves}{marks}</measure>"


def note(own, dur=4, more="", pitch="c4"):
    return f'<note xml:id="{own}" pname="{pitch[0]}" oct="{pitch[1]}" dur="{dur}" {more}/>'


def mei(*bars, ids="n{bar}-{staff}-{k}", first=1, zones=False):
    """A bar is `c4/2 d4/2`, with `|` between staves. With `zones`, bars stand side by side, overlapping a little."""
    measures = []
    for bar, text in enumerate(bars, first):
        layers = [
            "".join(
                note(ids.format(bar=bar, staff=staff, k=k), t[3:], pitch=t)
                for k, t in enumerate(line.split(), 1)
            )
            for staff, line in enumerate(text.split("|"), 1)
        ]
        measures.append(measure(*layers, n=bar, own=f"m{bar}", more=f'facs="#z{bar}"' * zones))
    boxes = "".join(
        f'<zone xml:id="z{n}" ulx="{100 * n}" uly="100" lrx="{100 * n + 130}" lry="300"/>'
        for n in range(1, len(bars) + 1)
    )
    graphic = '<graphic target="https://lib.example/iiif/p1/info.json" width="1000" height="2000"/>'
    facsimile = f'<facsimile><surface xml:id="page">{graphic}{boxes}</surface></facsimile>' * zones
    return document(movement("".join(measures), definition(len(bars[0].split("|")))), facsimile)


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def silence(seconds):
    content = io.BytesIO()
    with wave.open(content, "wb") as recording:
        recording.setparams((1, 1, 8000, 0, "NONE", ""))
        recording.writeframes(b"\x80" * 8000 * seconds)
    return content.getvalue()


def blank_png(width, height):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0))
    return (
        b"\x89PNG\r\n\x1a\n"
        + header
        + chunk(b"IDAT", zlib.compress(bytes((width + 1) * height)))
        + chunk(b"IEND", b"")
    )


def places(resolution):
    """Each span of bars as (first bar, start beat, last bar, end beat, staves)."""
    keys = ("firstBar", "startBeat", "lastBar", "endBeat", "staves")
    return [tuple(span[key] for key in keys) for span in resolution.spans if span["type"] == "BarSpan"]
