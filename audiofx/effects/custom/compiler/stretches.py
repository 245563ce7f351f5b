"""A faster loop for code that remembers nothing but delay lines, such as a comb or a waveshaper.

It takes a stretch of frames in which no ring wraps and no tap reaches what the stretch itself
writes, and it only notes whether all stayed finite. So it has no branch, and LLVM computes several
frames at once. If anything was not finite, the careful loop does the stretch again.
"""

from audiofx.effects.custom.compiler.sample import Sample
from audiofx.effects.custom.compiler.state import STRAY
from audiofx.effects.custom.compiler.storage import STRETCH

_FEWEST_FRAMES, _MOST_CHANNELS, _MOST_INSTRUCTIONS = 8, 2, 1000


def suits(sample: Sample, channels: int) -> bool:
    code = sample.code
    return not code.is_serial and channels <= _MOST_CHANNELS and code.size < _MOST_INSTRUCTIONS


def write_stretches(sample: Sample, inputs: int, starts: list[int], spare: int) -> str:
    """`@stretches`, with the arguments of `@still`. `starts` are the places of the channels' blocks
    in the state, and `spare` that of room for a stretch."""
    channels, newline = len(starts), "\n"
    lanes = range(channels)
    memories = ", ".join(f"ptr noalias %memory.{c}, ptr noalias %past.{c}" for c in lanes)
    shared = f"ptr noalias %settings, ptr noalias %stray, {memories}, ptr noalias %source"
    parameters = newline.join(
        f"%at{i} = getelementptr double, ptr %settings, i64 {i}\n%p{i} = load double, ptr %at{i}"
        for i in range(inputs)
    )

    def lane(c: int, result: str) -> str:
        variables = [f"%s{v.index}.{c}" for v in sample.layout.variables]
        own = [f"ptr {v}" for v in variables] + [f"double %p{i}" for i in range(inputs)]
        places = (
            f"{v} = getelementptr i64, ptr %memory.{c}, i64 {i}" for i, v in enumerate(variables)
        )
        return f"""
            {newline.join(places)}
            %index.{c} = add nuw nsw i64 %row, {c}
            %there.{c} = getelementptr inbounds double, ptr %source, i64 %index.{c}
            %here.{c} = getelementptr inbounds double, ptr {result}, i64 %index.{c}
            %x.{c} = load double, ptr %there.{c}
            %ran.{c} = call i1 @sample(double %x.{c}, ptr %here.{c}, i64 %start, i64 %n,
                i64 {c + 1}, i1 true, ptr %room, ptr %doubt,
                {", ".join([f"ptr %memory.{c}, ptr %past.{c}, ptr %stray", *own])})
            %nought.{c} = fsub double %x.{c}, %x.{c}
            %was.{c} = load i64, ptr %doubt
            %bits.{c} = bitcast double %nought.{c} to i64
            %noted.{c} = or i64 %was.{c}, %bits.{c}
            %failed.{c} = xor i1 %ran.{c}, true
            %fault.{c} = zext i1 %failed.{c} to i64
            %is.{c} = or i64 %noted.{c}, %fault.{c}
            store i64 %is.{c}, ptr %doubt"""

    begin = f"""
        entry:
            %room = alloca i64
            %doubt = alloca i64
            store i64 %frames, ptr %room
            store i64 0, ptr %doubt
            {parameters}"""
    resting = "".join(
        f"""
            %memory.{c} = getelementptr i64, ptr %state, i64 {starts[c]}
            %left.{c} = getelementptr i64, ptr %memory.{c}, i64 {sample.layout.size}
            %owed.{c} = load i64, ptr %left.{c}
            %resting.{c} = or i64 %owed.{c}, {f"%resting.{c - 1}" if c else 0}"""
        for c in lanes
    )
    given = "ptr %settings, ptr %stray, " + ", ".join(
        f"ptr %memory.{c}" for c in sorted([*lanes] * 2)
    )
    return f"""
        ; The first frame alone, to learn how many follow before a ring wraps. 0 after a fault.
        define internal i64 @room({shared}, i64 %start, i64 %frames) #1 {{
            {begin}
            %unused = alloca double, i64 {channels}
            %n = add i64 0, 0
            %row = add i64 0, 0
            {newline.join(lane(c, "%unused") for c in lanes)}
            %found = load i64, ptr %room
            %is_fine = icmp eq i64 %is.{channels - 1}, 0
            %result = select i1 %is_fine, i64 %found, i64 0
            ret i64 %result
        }}

        define internal i64 @hasty({shared}, ptr noalias %target, i64 %start,
                i64 %frames) noinline #1 {{
            {begin}
            br label %top
        top:
            %n = phi i64 [0, %entry], [%next, %top]
            %row = mul nuw nsw i64 %n, {channels}
            {newline.join(lane(c, "%target") for c in lanes)}
            %next = add nuw nsw i64 %n, 1
            %more = icmp slt i64 %next, %frames
            br i1 %more, label %top, label %done
        done:
            ret i64 %is.{channels - 1}
        }}

        define internal i64 @stretches(ptr %settings, ptr %state, ptr %source, ptr %target,
                i64 %frames, ptr %controls, i64 %stride) noinline #1 {{
        entry:
            %stray = getelementptr i64, ptr %state, i64 {STRAY}
            %spare = getelementptr i64, ptr %state, i64 {spare}
            br label %top
        top:
            %done = phi i64 [0, %entry], [%further, %next]
            %bad = phi i64 [0, %entry], [%all_bad, %next]
            %rest = sub i64 %frames, %done
            %most = call i64 @llvm.smin.i64(i64 %rest, i64 {STRETCH})
            %row = mul i64 %done, {channels}
            %from = getelementptr double, ptr %source, i64 %row
            %to = getelementptr double, ptr %target, i64 %row
            {resting}
            %is_ready = icmp eq i64 %resting.{channels - 1}, 0
            %is_long = icmp sge i64 %rest, {_FEWEST_FRAMES}
            %is_worth = and i1 %is_ready, %is_long
            br i1 %is_worth, label %measure, label %careful
        measure:
            %start = load i64, ptr %state
            %room = call i64 @room({given}, ptr %from, i64 %start, i64 %most)
            %has_room = icmp sgt i64 %room, 0
            br i1 %has_room, label %keep, label %careful
        keep:
            %in_place = icmp eq ptr %from, %to
            %all_bytes = mul i64 %room, {8 * channels}
            %bytes = select i1 %in_place, i64 %all_bytes, i64 0
            call void @llvm.memcpy.p0.p0.i64(ptr %spare, ptr %from, i64 %bytes, i1 false)
            %kept = select i1 %in_place, ptr %spare, ptr %from
            %doubt = call i64 @hasty({given}, ptr %kept, ptr %to, i64 %start, i64 %room)
            %is_fine = icmp eq i64 %doubt, 0
            br i1 %is_fine, label %fine, label %again
        fine:
            %end = add i64 %start, %room
            store i64 %end, ptr %state
            br label %next
        again:
            call void @llvm.memcpy.p0.p0.i64(ptr %to, ptr %spare, i64 %bytes, i1 false)
            br label %careful
        careful:
            %found = call i64 @still(ptr %settings, ptr %state, ptr %from, ptr %to, i64 %most,
                ptr null, i64 0)
            br label %next
        next:
            %count = phi i64 [%room, %fine], [%most, %careful]
            %new_bad = phi i64 [0, %fine], [%found, %careful]
            %all_bad = add i64 %bad, %new_bad
            %further = add i64 %done, %count
            %more = icmp slt i64 %further, %frames
            br i1 %more, label %top, label %finished
        finished:
            ret i64 %all_bad
        }}"""
