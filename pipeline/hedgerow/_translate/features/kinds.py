"""Every kind of feature. Each yields those of its kind that a model has."""

from hedgerow._translate.features.further_lms import open_further_lms
from hedgerow._translate.features.networks import open_networks
from hedgerow._translate.features.opened import OpenedFeature, Sources

_KINDS = (open_further_lms, open_networks)


def open_features(sources: Sources) -> list[OpenedFeature]:
    return [feature for kind in _KINDS for feature in kind(sources)]
