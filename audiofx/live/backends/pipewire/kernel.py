"""JACK's process callback. `native.load` compiles this module; nothing imports it."""

from audiofx.live.backends.pipewire.records import Job
from audiofx.native.toolkit import call, export, f32, i64, load_acquire, view_as

as_job = view_as(Job.dtype)


@export
def process(count: int, slot: int) -> int:
    """Interleave the input ports, call the stream's function, and fill the output ports."""
    address, cycle = load_acquire(slot), count & 0xFFFFFFFF  # the count is 32 bits wide
    if not address:
        return 0
    job = as_job(address)
    for piece in range(-(-cycle // job.block_frames)):
        start = piece * job.block_frames
        frames = min(job.block_frames, cycle - start)
        for c in range(job.inputs):
            port = call(job.get_buffer, (i64(job.input_ports)[c], cycle))
            for n in range(frames):
                f32(job.input)[n * job.inputs + c] = f32(port)[start + n] if port else 0
        call(job.function, (job.input, job.output, frames, 0, 0, job.user_data))
        for c in range(job.outputs):
            port = call(job.get_buffer, (i64(job.output_ports)[c], cycle))
            for n in range(frames if port else 0):
                f32(port)[start + n] = f32(job.output)[n * job.outputs + c]
    return 0
