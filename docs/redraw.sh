#!/usr/bin/env bash
# Redraws docs/images, but for the schematic. The gallery needs pdflatex, pdftoppm and ImageMagick.
set -euo pipefail
cd "$(dirname "$0")/.."
twoport() { cargo run --quiet -- "$@"; }
images=docs/images
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

twoport import examples/flyback.asc --ideal -o "$scratch/flyback.tp"
twoport bode "$scratch/flyback.tp" --tf G_co --switched -o $images/flyback_bode.svg

twoport bode examples/switched_buck.tp --tf T_loop --switched -o $images/switched_loop.svg

while read -r data model system ratio amplitude until setting; do
  twoport step "examples/switched_$model.tp" --system "$system" --tf "$ratio" --amplitude "$amplitude" \
    --until "$until" ${setting:+--set "$setting"} --switched -o "$images/$data.png"
done <<TABLE
buck_current_step      buck    loaded_current_loop stage.i_L/ctl           -0.4 1ms
buck_reference_step    buck    system              G_co                    -1   2ms  V_out=13
buck_load_step         buck    system              Z_out                   -0.6 2ms
boost_load_step        boost   closed              Z_out                   -1.2 10ms
boost_filter_load_step boost   system              Z_out                   -1.2 10ms
cascade_load_step      cascade system              boost_stage.v_out/i_out -0.6 10ms
TABLE

# Each image of the gallery is the LaTeX file that the page's own command writes. The last is the README's.
cp examples/*.tp "$scratch"
cargo build --quiet
binary=$(realpath "${CARGO_TARGET_DIR:-target}/debug/twoport")
formula='derive flyback.tp --tf G_co --form normalized --width 220pt --standalone -o flyback_formula.tex'
{ sed -n 's/^\$ twoport //p' docs/gallery.md; echo "$formula"; } | while read -r -a arguments; do
  [ "${arguments[0]}" = examples ] && continue
  name=${arguments[-1]%.tex}
  (
    cd "$scratch"
    "$binary" "${arguments[@]}"
    if [ "${arguments[0]}" = explain ]; then
      sed -i -e '1s/^/\\documentclass[journal]{IEEEtran}\\usepackage{amsmath}\\pagestyle{empty}\\begin{document}/' \
        -e '$s/$/\\end{document}/' "$name.tex"
      pdflatex -interaction=batchmode "$name.tex" > /dev/null
    fi
    pdflatex -interaction=batchmode "$name.tex" > /dev/null
    pdftoppm -r 150 -gray -png -singlefile "$name.pdf" "$name"
  ) < /dev/null
  convert "$scratch/$name.png" -trim -bordercolor white -border 12 -strip "$images/$name.png"
done
