import numpy as np

from engine.data.model import build_model


def run(data, request):
    y = build_model(request.sample.of(data), request.y, ()).y
    yield (request.scale * np.convolve(y, np.ones(request.width) / request.width, "valid")).tolist()
