"""Whole systems, which are fetched once into the user's cache. `make test-systems` runs these."""

import platformdirs
import pytest


@pytest.fixture(scope="session")
def cache():
    return platformdirs.user_cache_path("hedgerow-tests", ensure_exists=True)
