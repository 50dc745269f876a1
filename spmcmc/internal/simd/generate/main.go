// Command generate writes the assembly of package simd into the parent
// directory. Run it with `make generate`.
//
// Each loop is described once, in loops.go, for an abstract machine that
// x86.go and neon.go turn into instructions.
package main

import (
	"log"
	"os"
	"path/filepath"
)

const command = "go run . in ./generate"

func main() {
	directory := ".."
	if len(os.Args) > 1 {
		directory = os.Args[1]
	}
	for name, target := range map[string]backend{
		"avx512_amd64.s":        newX86(shape{"AVX512", 8, 4, 32, true, false}),
		"avx512_single_amd64.s": newX86(shape{"AVX512Single", 16, 2, 32, false, true}),
		"avx2_amd64.s":          newX86(shape{"AVX2", 4, 2, 16, false, false}),
		"avx2_single_amd64.s":   newX86(shape{"AVX2Single", 8, 2, 16, false, true}),
		"neon_arm64.s":          &neon{form: shape{"NEON", 2, 4, 32, false, false}},
		"neon_single_arm64.s":   &neon{form: shape{"NEONSingle", 4, 4, 32, false, true}},
	} {
		m := &machine{backend: target, shape: target.shape()}
		m.program()
		text, err := target.finish(m.constants)
		if err == nil {
			err = os.WriteFile(filepath.Join(directory, name), text, 0o644)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}
