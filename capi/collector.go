package main

import (
	"os"
	"runtime/debug"
)

// The heap is mostly numbers, which cost the collector nothing to mark. So it can run early, and not let the heap double.
const spareHeapPercent = 25

// ballast is never touched, so it takes no memory. It keeps a small heap from being collected all the time.
//
//lint:ignore U1000 it works by being reachable
var ballast []byte

func init() {
	if _, chosen := os.LookupEnv("GOGC"); !chosen {
		ballast = make([]byte, 32<<20)
		debug.SetGCPercent(spareHeapPercent)
	}
}
