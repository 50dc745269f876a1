"""Uses what `make wheels` built, outside the checkout. Run it with `make test-wheels`."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent
CAPI = HERE.parents[1]
DIST = Path(os.environ["DIST"])
CROSS = Path(os.environ["CROSS"])
ENVIRONMENT = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "SPMCMC_LIBRARY")}
TAGS = {
    "linux-x86_64": "manylinux_2_17_x86_64",
    "linux-aarch64": "manylinux_2_17_aarch64",
    "macos-arm64": "macosx_12_0_arm64",
    "macos-x86_64": "macosx_12_0_x86_64",
    "windows-x86_64": "win_amd64",
}
CONDA_NAMES = {
    "linux-x86_64": "linux-64",
    "linux-aarch64": "linux-aarch64",
    "windows-x86_64": "win-64",
}
EMULATORS = {
    "linux-x86_64": [],
    "linux-aarch64": shlex.split(os.environ["QEMU"]),
    "windows-x86_64": shlex.split(os.environ["WINE"]),
}


def run(*command, cwd=None, **variables):
    # Windows's Python cannot start without a standard input.
    done = subprocess.run(
        command, cwd=cwd, env=ENVIRONMENT | variables, input="", capture_output=True, text=True
    )
    assert done.returncode == 0, f"{command} gave {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done.stdout


def module(name, *arguments):
    return run(sys.executable, "-m", name, *arguments)


def compiler(platform):
    return os.environ["CC_" + platform.replace("-", "_")].split()


def wheel(platform):
    (path,) = DIST.glob(f"spmcmc-*-py3-none-{TAGS[platform]}*.whl")
    return path


def unpacked_archive(platform, folder):
    (path,) = DIST.glob(f"spmcmc-*-{platform}.*")
    shutil.unpack_archive(path, folder)
    (prefix,) = folder.glob("spmcmc-*")
    return prefix


def from_conda_forge(platform, package, prefix):
    create = ["micromamba", "create", "--yes", "--channel", "conda-forge", "--prefix", prefix]
    run(*create, "--platform", CONDA_NAMES[platform], package)
    return prefix


def python_with(platform, version, folder, *packages):
    """Install another system's Python and binary packages, and return the command for it."""
    prefix = from_conda_forge(platform, f"python={version}", folder / "python")
    if platform == "windows-x86_64":
        python, site = prefix / "python.exe", prefix / "Lib/site-packages"
        packages += ("numpy==1.26.*", "colorama")  # NumPy 2 calls functions that Wine 8 lacks
    else:
        python, site = prefix / "bin/python", prefix / f"lib/python{version}/site-packages"
    tags = {TAGS[platform], TAGS[platform].replace("2_17", "2_28")}
    choice = ["--python-version", version, *(f"--platform={tag}" for tag in tags)]
    options = ["--only-binary=:all:", "--no-compile", "--upgrade", "--target", site]
    module("pip", "install", *choice, *options, *packages)
    return [*EMULATORS[platform], python]


@pytest.mark.parametrize("platform", TAGS)
def test_twine_accepts_the_wheel(platform):
    module("twine", "check", "--strict", wheel(platform))


@pytest.mark.parametrize("platform", ["linux-x86_64", "linux-aarch64"])
def test_auditwheel_agrees_with_the_tag(platform):
    report = " ".join(module("auditwheel", "show", wheel(platform)).split())
    assert f'is consistent with the following platform tag: "{TAGS[platform]}"' in report


@pytest.mark.parametrize("platform", TAGS)
def test_wheel_and_archive_hold_the_library_and_the_licences_of_its_parts(platform, tmp_path):
    with zipfile.ZipFile(wheel(platform)) as contents:
        contents.extractall(tmp_path / "wheel")
    prefix = unpacked_archive(platform, tmp_path)
    (library,) = (tmp_path / "wheel/spmcmc").glob("*spmcmc.*")
    assert library.read_bytes() == (CROSS / platform / library.name).read_bytes()
    assert library.read_bytes() in [f.read_bytes() for f in prefix.glob("*/*spmcmc.*")]

    linked = re.findall(r"^\tdep\t(\S+)\t(\S+)", run("go", "version", "-m", library), re.MULTILINE)
    assert linked
    for folder in (prefix, next(tmp_path.glob("wheel/*.dist-info/licenses"))):
        assert (folder / "LICENSE").read_text() == (CAPI.parent / "LICENSE").read_text()
        licences = (folder / "THIRD-PARTY-LICENSES").read_text()
        for title in ["Go's runtime", *map(" ".join, linked)]:
            assert f"= {title} " in licences


@pytest.mark.parametrize(
    ("platform", "version", "system"),
    [
        ("linux-x86_64", "3.11", "linux"),
        ("linux-x86_64", "3.13", "linux"),
        ("linux-aarch64", "3.11", "linux"),
        ("windows-x86_64", "3.11", "win32"),
    ],
)
def test_the_wheel_does_the_main_job(platform, version, system, tmp_path):
    python = python_with(platform, version, tmp_path, wheel(platform))
    shutil.copy(HERE / "main_job.py", tmp_path)
    assert run(*python, "main_job.py", cwd=tmp_path).split() == [system, version]


@pytest.mark.parametrize("platform", ["linux-aarch64", "windows-x86_64"])
def test_the_c_tests_of_stan_pass(platform, tmp_path):
    # A model works only with the build of stanli that prepared it.
    python = python_with(platform, "3.11", tmp_path, "stanli", "bridgestan")
    tests = CROSS / platform / "tests"
    run(*python, CAPI / "tests/stan/prepare.py", tests / "stan")
    (program,) = tests.glob("stan_suite*")
    print(run(*EMULATORS[platform], program, cwd=tests / "stan"))


@pytest.mark.parametrize("tool", ["pkg-config", "cmake"])
@pytest.mark.parametrize("platform", TAGS)
def test_a_program_builds_with_the_archive(platform, tool, tmp_path):
    prefix = unpacked_archive(platform, tmp_path)
    source, system = CAPI / "examples/mixture.c", platform.split("-")[0]
    program = tmp_path / ("mixture.exe" if system == "windows" else "mixture")
    if tool == "pkg-config":
        flags = run(tool, "--cflags", "--libs", "spmcmc", PKG_CONFIG_PATH=prefix / "lib/pkgconfig")
        run(*compiler(platform), "-O2", source, *shlex.split(flags), "-lm", "-o", program)
    else:
        (tmp_path / "CMakeLists.txt").write_text(f"""
            cmake_minimum_required(VERSION 3.16)
            project(mixture C)
            if(APPLE)  # CMake would learn this from a Mac's version
              set(CMAKE_SHARED_LIBRARY_RUNTIME_C_FLAG -Wl,-rpath,)
            endif()
            find_package(spmcmc 0.1 REQUIRED)
            add_executable(mixture {source})
            target_link_libraries(mixture spmcmc::spmcmc m)
        """)
        wrapper = tmp_path / "cc"
        wrapper.write_text(f'#!/bin/sh\nexec {shlex.join(compiler(platform))} "$@"\n')
        wrapper.chmod(0o755)
        settings = {
            "C_COMPILER": wrapper,
            "C_FLAGS": "-O2",
            "PREFIX_PATH": prefix,
            "SYSTEM_NAME": "Darwin" if system == "macos" else system.title(),
        }
        run(tool, ".", *(f"-DCMAKE_{k}={v}" for k, v in settings.items()), cwd=tmp_path)
        run(tool, "--build", tmp_path)
    if system == "macos":
        assert b"@rpath/libspmcmc.0.dylib" in program.read_bytes()
        assert (prefix / "lib/libspmcmc.0.dylib").is_file()
        return

    launcher = EMULATORS[platform]
    if platform == "linux-x86_64":
        sysroot = from_conda_forge(platform, "sysroot_linux-64=2.17", tmp_path / "sysroot")
        loader = next(sysroot.glob("*/sysroot/lib64/ld-2.17.so"))
        launcher = [loader, "--library-path", f"{loader.parent}:{prefix}/lib"]
    output = run(*launcher, program, LD_LIBRARY_PATH=prefix / "lib", WINEPATH=prefix / "bin")
    assert float(re.search(r"^mean\s+(\S+)", output, re.M)[1]) == pytest.approx(0.4, abs=0.05)
