//go:build !amd64 && !arm64

package simd

func vectorPaths() []*path { return nil }

func (*path) run(*call) { panic("simd: this processor has no vector path") }

func (*path) runSingle(*call) {}
