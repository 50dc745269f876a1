package simd

import "golang.org/x/sys/cpu"

var avx512, avx2 = &path{"avx512", 32, 32}, &path{"avx2", 8, 16}

func vectorPaths() (paths []*path) {
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ {
		paths = append(paths, avx512)
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		paths = append(paths, avx2)
	}
	return paths
}

func (p *path) run(c *call) {
	if p == avx512 {
		runAVX512(c)
	} else {
		runAVX2(c)
	}
}

//go:noescape
func runAVX512(c *call)

//go:noescape
func runAVX2(c *call)

//go:noescape
func runAVX2Single(c *call)

//go:noescape
func runAVX512Single(c *call)

func (p *path) runSingle(c *call) {
	if p == avx512 {
		runAVX512Single(c)
	} else {
		runAVX2Single(c)
	}
}
