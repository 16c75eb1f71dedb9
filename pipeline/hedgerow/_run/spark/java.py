"""Checks for a Java that Spark can run on, before Spark fails less clearly."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pyspark

from hedgerow._io import HedgerowError

_OLDEST = 8 if pyspark.__version__.startswith("3.") else 17
_REMEDY = (
    f"Spark needs Java {_OLDEST} or later. Install it with 'apt install default-jre-headless' on "
    "Debian or Ubuntu, or 'dnf install java-21-openjdk-headless' on Fedora, or set JAVA_HOME."
)


def check_java() -> None:
    home = os.environ.get("JAVA_HOME")
    java = shutil.which(str(Path(home, "bin", "java")) if home else "java")
    if java is None:
        where = f"JAVA_HOME is {home}, which has no bin/java" if home else "Java was not found"
        raise HedgerowError(f"{where}. {_REMEDY}")
    answer = subprocess.run([java, "-version"], capture_output=True, text=True, check=False)
    found = re.search(r'version "(?:1\.)?(\d+)', answer.stderr + answer.stdout)
    if found is None:
        raise HedgerowError(f"{java} does not run. {_REMEDY}")
    if int(found[1]) < _OLDEST:
        raise HedgerowError(f"{java} is Java {found[1]}. {_REMEDY}")
    # Before Spark 4.2, its Hadoop client calls a method that Java 23 refuses.
    if int(found[1]) >= 23 and [*map(int, pyspark.__version__.split(".")[:2])] < [4, 2]:
        raise HedgerowError(
            f"{java} is Java {found[1]}, on which Spark {pyspark.__version__} does not run. Set "
            "JAVA_HOME to a Java 17, or install pyspark 4.2 or later."
        )
