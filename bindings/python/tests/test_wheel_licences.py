"""A wheel's metadata states the licences that it carries."""

import base64
import csv
import email
import hashlib
import os
import shutil
import sys
import zipfile

import pytest
from targets import ROOT, TESTS, run

from spmcmc._loader import library_path

WORDS = {
    "MIT": "Permission is hereby granted, free of charge",
    "Apache-2.0": "Apache License",
    "BSD-3-Clause": "Neither the name of",
    "BSL-1.0": "Boost Software License",
    "SunPro": "Sun Microsystems",
}


@pytest.mark.slow
def test_the_metadata_names_each_licence_and_its_file(tmp_path):
    shutil.copy(library_path(), tmp_path)
    (tmp_path / "THIRD-PARTY-LICENSES").write_text(run("bash", ROOT / "capi/package/licences.sh"))
    prebuilt = {"SPMCMC_WHEEL_FROM": str(tmp_path), "SPMCMC_WHEEL_TAG": "linux_x86_64"}
    build = sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path
    run(*build, cwd=TESTS.parent, env=os.environ | prebuilt)
    wheel = zipfile.Path(next(tmp_path.glob("*.whl")))
    (info,) = (each for each in wheel.iterdir() if each.name.endswith(".dist-info"))
    metadata = email.message_from_string((info / "METADATA").read_text())
    files = {each.name: each.read_text("utf-8") for each in (info / "licenses").iterdir()}
    assert sorted(metadata.get_all("License-File")) == sorted(files)
    for licence, words in WORDS.items():
        assert words in files["THIRD-PARTY-LICENSES"]
        assert licence in metadata["License-Expression"].split(" AND ")
    for name, digest, _ in csv.reader((info / "RECORD").read_text().splitlines()):
        actual = base64.urlsafe_b64encode(hashlib.sha256((wheel / name).read_bytes()).digest())
        assert digest in ("", f"sha256={actual.decode().rstrip('=')}")
