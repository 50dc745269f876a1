//go:build !linux

package checkpoint

import "os"

func lock(*os.File)   {}
func unlock(*os.File) {}
