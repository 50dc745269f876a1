package simd

var neon = &path{"neon", 8, 16}

// Every arm64 processor has NEON.
func vectorPaths() []*path { return []*path{neon} }

func (*path) run(c *call) { runNEON(c) }

//go:noescape
func runNEON(c *call)

//go:noescape
func runNEONSingle(c *call)

func (*path) runSingle(c *call) { runNEONSingle(c) }
