#!/bin/sh
# Installs the package as a user would, into a new environment outside the checkout. There it must
# parse English and German, and train from a shipped config by name.
#
#   scripts/check_package.sh sdist [FOLDER]   a wheel built from an sdist; FOLDER keeps the two
#   scripts/check_package.sh git              the last commit, by `pip install git+file://...`
set -eu

root=$(CDPATH= cd -- "$(dirname -- "$0")/.." && pwd)
case ${1-} in
sdist | git) ;;
*) sed -n '2,6s/^# \{0,1\}//p' "$0" >&2 && exit 2 ;;
esac
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH

"${PYTHON:-python3}" -m venv "$work/venv"
PATH=$work/venv/bin:$PATH
pip_install() {
    pip install --quiet --disable-pip-version-check --no-compile "$@"
}

if [ "$1" = sdist ]; then
    pip_install --target "$work/tools" build
    # setuptools would add the files that an earlier build listed here, and hide a missing one.
    rm -f "$root"/*.egg-info/SOURCES.txt
    # By default it makes the sdist, and then the wheel from that.
    PYTHONPATH=$work/tools python -m build --outdir "$work/dist" "$root" >"$work/log" 2>&1 ||
        { cat "$work/log" >&2 && exit 1; }
    pip_install "$work"/dist/*.whl "$root/languages/de"
    if [ $# -gt 1 ]; then
        mkdir -p "$2"
        cp "$work"/dist/* "$2"
    fi
else
    pip_install "git+file://$root" "git+file://$root#subdirectory=languages/de"
fi

cd "$work"
python "$root/scripts/try_installed.py"
python -c 'import spacy; assert spacy.load("de_hanstholm")("Der Hund bellt.")[1].dep_ == "sb"'
