"""The kernel around one sample's code: channels, frames, and the reset after a NaN.

The state is a header, and then a block for each channel (one in all, for a function of frames).
A block is a `Layout`, and a last word that says how much of it a reset has still to clear.
"""

import functools
from dataclasses import dataclass

from audiofx.dsp.sizes import CONTROL_FRAMES
from audiofx.effects.custom.compiler import stretches
from audiofx.effects.custom.compiler.builder import kind, literal
from audiofx.effects.custom.compiler.program import Program
from audiofx.effects.custom.compiler.sample import Sample, write_sample
from audiofx.effects.custom.compiler.state import HEADER, RESETS, STRAY
from audiofx.effects.custom.compiler.storage import FAINT, STRETCH
from audiofx.native import generated

CLEARED_A_FRAME = 4096
"""A longer state stays silent for some frames, so that a NaN in each cannot stall the audio."""

_MOST_PAIRED = 1000  # instructions


@dataclass(frozen=True, eq=False)
class Kernel:
    name: str
    blocks: int
    block_size: int
    size: int
    """Of the whole state."""
    image: bytes
    """How each block starts."""
    sites: tuple[str, ...]
    switches: frozenset[str]
    counts: frozenset[str]
    recirculates: bool


@functools.lru_cache(maxsize=128)
def compiled(program: Program, rate: float, channels: int) -> Kernel:
    sample = write_sample(program, rate, channels)
    b, writer = sample.code, _Writer(program, sample, channels)
    return Kernel(
        generated.link(writer.module(), b.declarations),
        writer.blocks,
        writer.block_size,
        writer.size,
        sample.layout.image,
        sample.sites,
        frozenset(b.switches),
        frozenset(b.counts),
        b.recirculates,
    )


class _Writer:
    def __init__(self, program: Program, sample: Sample, channels: int) -> None:
        self._program, self._sample, self._channels = program, sample, channels
        self._variables = sample.layout.variables
        self._array_size = sample.layout.size - len(self._variables)
        self.blocks, self.block_size = 1 if program.per_frame else channels, sample.layout.size + 1
        self._spare = HEADER + self.blocks * self.block_size
        self._is_hasty = not program.per_frame and stretches.suits(sample, channels)
        self.size = self._spare + self._is_hasty * STRETCH * channels
        # Each sample waits for the one before it, so a second channel runs in that time for free.
        self._lanes = range(2 if self.blocks % 2 == 0 and sample.code.size < _MOST_PAIRED else 1)
        # Where each parameter that can move stands among the controls.
        movable = [i for i, each in enumerate(program.inputs) if not each.whole]
        self._controls = {i: k for k, i in enumerate(movable)}

    def module(self) -> str:
        own = [f"ptr %s{v.index}" for v in self._variables]
        own += [f"double %p{i}" for i in range(len(self._program.inputs))]
        shared = "ptr %settings, ptr %state, ptr %tile, ptr %tile, i64 %frames"
        moving = f"""
            %is_moving = icmp ne ptr %controls, null
            br i1 %is_moving, label %moving, label %still
          moving:
            call i64 @moving({shared}, ptr %controls, i64 %stride)
            br label %done"""
        newline, fastest, more = "\n", "@still", ""
        if self._is_hasty:
            starts = [*range(HEADER, self._spare, self.block_size)]
            count, fastest = len(self._program.inputs), "@stretches"
            more = stretches.write_stretches(self._sample, count, starts, self._spare)
        return f"""
          {newline.join(self._sample.code.declarations.values())}
          declare void @llvm.memset.p0.i64(ptr, i8, i64, i1)
          declare void @llvm.memcpy.p0.p0.i64(ptr, ptr, i64, i1)
          declare i64 @llvm.smin.i64(i64, i64)
          declare i64 @llvm.smax.i64(i64, i64)
          attributes #0 = {{ memory(none) nounwind willreturn speculatable }}
          attributes #1 = {{ nounwind "no-stack-arg-probe" }}
          !0 = !{{!"branch_weights", i32 100000, i32 1}}

          define internal i1 @sample(double %x, ptr %audio, i64 %frame, i64 %ahead,
              i64 %channel, i1 %hasty, ptr %room, ptr %doubt,
              {", ".join(["ptr %memory, ptr %past, ptr %stray", *own])}) alwaysinline #1 {{
            {self._sample.code.text()}
          }}
          {self._clear()}
          {more}
          {self._loops("still")}
          {self._loops("moving") if self._controls else ""}

          define i64 @audiofx_copying(ptr %settings, ptr %state, ptr %source, ptr %target,
              i64 %frames) #1 {{
            %bad = call i64 {fastest}(ptr %settings, ptr %state, ptr %source, ptr %target,
                i64 %frames, ptr null, i64 0)
            ret i64 %bad
          }}
          define i64 @audiofx_process(ptr %settings, ptr %state, ptr %tile, i64 %frames,
              i64 %channels, ptr %scratch, ptr %sidechain, i64 %sidechain_channels,
              ptr %controls, i64 %stride) #1 {{
            {moving if self._controls else "br label %still"}
          still:
            call i64 {fastest}({shared}, ptr null, i64 0)
            br label %done
          done:
            ret i64 0
          }}"""

    def _clear(self) -> str:
        """Put back some of the last `left` words of a block, and return how many are left then."""
        layout = self._sample.layout
        return f"""
          define internal i64 @clear(ptr %memory, i64 %left) noinline cold #1 {{
            %count = call i64 @llvm.smin.i64(i64 %left, i64 {CLEARED_A_FRAME})
            %from = sub i64 {layout.size}, %left
            %to = getelementptr i64, ptr %memory, i64 %from
            %bytes = mul i64 %count, 8
            call void @llvm.memset.p0.i64(ptr %to, i8 0, i64 %bytes, i1 false)
            %ahead = sub i64 {len(layout.image) // 8}, %from
            %some = call i64 @llvm.smax.i64(i64 %ahead, i64 0)
            %given = call i64 @llvm.smin.i64(i64 %some, i64 %count)
            %given_bytes = mul i64 %given, 8
            %first = inttoptr i64 {generated.constant(layout.image)} to ptr
            %image = getelementptr i64, ptr %first, i64 %from
            call void @llvm.memcpy.p0.p0.i64(ptr %to, ptr %image, i64 %given_bytes, i1 false)
            %rest = sub i64 %left, %count
            ret i64 %rest
          }}"""

    def _loops(self, name: str) -> str:
        """Over groups of channels, and in each over the frames, with the state in registers."""
        lanes, inputs = self._lanes, range(len(self._program.inputs))
        lines = [f"%s{v.index}.{w} = alloca i64" for v in self._variables for w in lanes]
        lines += [f"%left.{w} = alloca i64" for w in lanes]
        for i in inputs:
            lines += [f"%at{i} = getelementptr double, ptr %settings, i64 {i}"]
            lines += [f"%p{i} = load double, ptr %at{i}"]
        newline = "\n"
        return f"""
          define internal i64 @{name}(ptr noalias %settings, ptr noalias %state, ptr %source,
              ptr %target, i64 %frames, ptr noalias %controls, i64 %stride) noinline #1 {{
          entry:
            {newline.join(lines)}
            %unused = alloca i64
            %bad = alloca i64
            store i64 0, ptr %bad
            %start = load i64, ptr %state
            %end = add i64 %start, %frames
            store i64 %end, ptr %state
            %resets = getelementptr i64, ptr %state, i64 {RESETS}
            %stray = getelementptr i64, ptr %state, i64 {STRAY}
            %any = icmp sgt i64 %frames, 0
            br i1 %any, label %group, label %done
          group:
            %first = phi i64 [0, %entry], [%next_first, %group_end]
            {newline.join(map(self._fetch, lanes))}
            br label %top
          top:
            %n = phi i64 [0, %group], [%next_n, %lane.{len(lanes)}]
            %frame = add i64 %start, %n
            %row = mul i64 %n, {self._channels}
            %inputs = getelementptr double, ptr %source, i64 %row
            %outputs = getelementptr double, ptr %target, i64 %row
            br label %lane.0
            {newline.join(self._lane(w, name == "moving") for w in lanes)}
          lane.{len(lanes)}:
            %next_n = add nuw nsw i64 %n, 1
            %more = icmp slt i64 %next_n, %frames
            br i1 %more, label %top, label %group_end
          group_end:
            {newline.join(map(self._put_back, lanes))}
            %next_first = add i64 %first, {len(lanes)}
            %further = icmp slt i64 %next_first, {self.blocks}
            br i1 %further, label %group, label %done
          done:
            %all_bad = load i64, ptr %bad
            ret i64 %all_bad
          }}"""

    def _places(self, w: int) -> list[tuple[str, int, bool]]:
        """Each register of a lane, its word in the block, and whether it is a whole number."""
        places = [(f"%s{v.index}.{w}", v.index, v.whole) for v in self._variables]
        return [*places, (f"%left.{w}", self.block_size - 1, True)]

    def _fetch(self, w: int) -> str:
        code = f"""
            %c.{w} = add i64 %first, {w}
            %channel.{w} = add i64 %c.{w}, 1
            %skip.{w} = mul i64 %c.{w}, {self.block_size}
            %offset.{w} = add i64 %skip.{w}, {HEADER}
            %memory.{w} = getelementptr i64, ptr %state, i64 %offset.{w}"""
        for place, word, whole in self._places(w):
            code += f"""
                {place}.home = getelementptr i64, ptr %memory.{w}, i64 {word}
                {place}.in = load {kind(whole)}, ptr {place}.home
                store {kind(whole)} {place}.in, ptr {place}"""
        return code

    def _put_back(self, w: int) -> str:
        code = ""
        for place, _, whole in self._places(w):
            if whole:
                code += f"\n{place}.out = load i64, ptr {place}"
            else:
                code += f"""
                    {place}.last = load double, ptr {place}
                    {place}.size = call double @llvm.fabs.f64(double {place}.last)
                    {place}.faint = fcmp olt double {place}.size, {literal(FAINT)}
                    {place}.out = select i1 {place}.faint, double 0.0, double {place}.last"""
            code += f"\nstore {kind(whole)} {place}.out, ptr {place}.home"
        return code

    def _lane(self, w: int, is_moving: bool) -> str:
        """One sample of one channel."""
        arguments = [f"ptr %s{v.index}.{w}" for v in self._variables]
        code = f"""
          lane.{w}:
            %here.{w} = getelementptr double, ptr %outputs, i64 %c.{w}
            %there.{w} = getelementptr double, ptr %inputs, i64 %c.{w}
            %given.{w} = load double, ptr %there.{w}
            %nought.{w} = fsub double %given.{w}, %given.{w}
            %finite.{w} = fcmp ord double %nought.{w}, 0.0
            br i1 %finite.{w}, label %clean.{w}, label %dirty.{w}, !prof !0
          dirty.{w}:
            %were_bad.{w} = load volatile i64, ptr %bad
            %are_bad.{w} = add i64 %were_bad.{w}, 1
            store i64 %are_bad.{w}, ptr %bad
            br label %clean.{w}
          clean.{w}:
            %x.{w} = phi double [%given.{w}, %lane.{w}], [0.0, %dirty.{w}]
            %spread.{w} = mul i64 %c.{w}, %stride
            %now.{w} = add i64 %spread.{w}, %n
            %values.{w} = getelementptr double, ptr %controls, i64 %now.{w}"""
        for i in range(len(self._program.inputs)):
            moves = is_moving and i in self._controls
            arguments.append(f"double %p{i}.{w}" if moves else f"double %p{i}")
            if moves:
                row = self._controls[i] * CONTROL_FRAMES
                code += f"""
                    %at{i}.{w} = getelementptr double, ptr %values.{w}, i64 {row}
                    %p{i}.{w} = load double, ptr %at{i}.{w}"""
        if self._array_size > CLEARED_A_FRAME:
            code += f"""
                %owed.{w} = load i64, ptr %left.{w}
                %ready.{w} = icmp eq i64 %owed.{w}, 0
                br i1 %ready.{w}, label %run.{w}, label %clear.{w}, !prof !0
              run.{w}:"""
        return f"""{code}
            %fine.{w} = call i1 @sample(double %x.{w}, ptr %here.{w}, i64 %frame, i64 0,
                i64 %channel.{w}, i1 false, ptr %unused, ptr %unused,
                {", ".join([f"ptr %memory.{w}, ptr %memory.{w}, ptr %stray", *arguments])})
            br i1 %fine.{w}, label %lane.{w + 1}, label %reset.{w}, !prof !0
            {self._reset(w)}"""

    def _reset(self, w: int) -> str:
        first = "\n".join(
            f"store {kind(v.whole)} {int(v.first) if v.whole else literal(v.first)}, "
            f"ptr %s{v.index}.{w}"
            for v in self._variables
        )
        silent = 8 * (self._channels // self.blocks)
        return f"""
          reset.{w}:
            %count.{w} = load i64, ptr %resets
            %counted.{w} = add i64 %count.{w}, 1
            store i64 %counted.{w}, ptr %resets
            {first}
            store i64 {self._array_size}, ptr %left.{w}
            br label %clear.{w}
          clear.{w}:
            %due.{w} = load i64, ptr %left.{w}
            %rest.{w} = call i64 @clear(ptr %memory.{w}, i64 %due.{w})
            store i64 %rest.{w}, ptr %left.{w}
            call void @llvm.memset.p0.i64(ptr %here.{w}, i8 0, i64 {silent}, i1 false)
            br label %lane.{w + 1}"""
