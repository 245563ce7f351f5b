"""Train the echo canceller's network, and write its weights into the package. It needs PyTorch."""

import argparse
import math

import numpy as np
import torch

from audiofx.effects.echo_cancel.design import WEIGHTS
from audiofx.effects.echo_cancel.records import ADVICE, BANDS, CUES, FEATURES, UNITS
from training.echo.examples import HOPS, example

_BATCH, _STRETCH = 12, 190  # scenes, and the hops through which an error is traced back
_COMPRESSION = 0.3  # of amplitudes, so that a faint echo counts
_LOST_VOICE = 1.5  # how much more it costs than as much echo
_STEEPNESS = 2.0  # of the last layer, which would take long to grow so far


class Network(torch.nn.Module):
    """As in audiofx/effects/echo_cancel/network.py."""

    def __init__(self):
        super().__init__()
        self.place = torch.nn.Parameter(torch.zeros(BANDS, UNITS))
        self.first = torch.nn.Linear(FEATURES, UNITS, bias=False)
        self.beside = torch.nn.Linear(3 * UNITS, UNITS, bias=False)
        self.overall = torch.nn.Linear(UNITS, UNITS)
        self.recurrent = torch.nn.GRU(UNITS, UNITS)
        self.own = torch.nn.Linear(UNITS, ADVICE, bias=False)
        self.common = torch.nn.Linear(UNITS, ADVICE)
        with torch.no_grad():
            self.common.bias[:] = torch.tensor([0.5, 0.5, 0, 0, 0, 1])
            self.recurrent.bias_hh_l0[UNITS : 2 * UNITS] = torch.linspace(-1, 4, UNITS)

    def forward(self, features, memory):
        """Both `features` and the advice are by hop, scene and band."""
        a = torch.relu(self.first(features) + self.place)
        padded = torch.cat([a[:, :, :1], a, a[:, :, -1:]], 2)
        beside = torch.cat([a, padded[:, :, :-2], padded[:, :, 2:]], 3)
        b = torch.relu(self.beside(beside) + self.overall(a.mean(2, keepdim=True)))
        c, memory = self.recurrent(b.flatten(1, 2), memory)
        c = c.view(b.shape)
        return _STEEPNESS * (self.own(c) + self.common(c.mean(2, keepdim=True))), memory.detach()

    def weights(self):
        """In the order of `LAYERS`."""
        gru = self.recurrent
        layers = [
            [self.place.T],
            [self.first.weight],
            [self.beside.weight, self.overall.weight, self.overall.bias],
            [gru.weight_ih_l0, gru.bias_ih_l0],
            [gru.weight_hh_l0, gru.bias_hh_l0],
            [_STEEPNESS * part for part in (self.own.weight, self.common.weight, self.common.bias)],
        ]
        return torch.cat([torch.column_stack(parts).flatten() for parts in layers]).detach().numpy()


def _compressed(spectra):
    power = spectra.square().sum(2, keepdim=True) + 1e-10
    size = power ** (_COMPRESSION / 2)
    return size, spectra * (size * power.rsqrt())


def _loss(advice, shares, part):
    advice = torch.einsum("tsba,sbk->tsak", advice, shares)
    weights, bias, trust = advice.split([CUES, 1, 1], 2)
    gain = torch.sigmoid(bias + (weights * part["cues"]).sum(2, keepdim=True))
    left = gain * (part["heard"] - torch.sigmoid(trust) * part["predicted"])
    (size, spectrum), (wanted_size, wanted) = _compressed(left), _compressed(part["wanted"])
    excess = size - wanted_size
    costs = excess.square() * torch.where(excess < 0, _LOST_VOICE, 1.0) + 0.01 * excess.abs()
    costs = costs + 0.4 * (spectrum - wanted).square().sum(2, keepdim=True)
    return (costs * part["learning"][..., None]).mean()


def train(examples, steps, network, pace=8e-3):
    optimiser = torch.optim.AdamW(network.parameters(), pace, (0.9, 0.98), weight_decay=0.02)
    random, starts, losses = np.random.default_rng(0), range(0, HOPS - 1, _STRETCH), []
    while len(losses) < steps:
        batch = [examples[i] for i in random.choice(len(examples), _BATCH, replace=False)]
        whole = {name: torch.from_numpy(np.stack([e[name] for e in batch], 1)) for name in batch[0]}
        shares, memory = whole.pop("shares").transpose(0, 1), None
        for start in starts:
            done = min(len(losses) / steps, 1)
            optimiser.param_groups[0]["lr"] = pace * min(
                30 * done + 0.1, math.cos(done * 1.55) ** 2
            )
            part = {name: rows[start : start + _STRETCH].float() for name, rows in whole.items()}
            advice, memory = network(part["features"], memory)
            loss = _loss(advice, shares, part)
            optimiser.zero_grad()
            loss.backward()
            torch.nn.utils.clip_grad_norm_(network.parameters(), 0.1)
            optimiser.step()
            losses.append(loss.item())
            if len(losses) % 120 == 0:
                print(f"step {len(losses)}: {np.mean(losses[-120:]):.4f}", flush=True)
    return network


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenes", type=int, default=260)
    parser.add_argument("--steps", type=int, default=1080)
    arguments = parser.parse_args()
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    examples = [example(seed) for seed in range(arguments.scenes)]
    np.save(WEIGHTS, train(examples, arguments.steps, Network()).weights())


if __name__ == "__main__":
    main()
