//go:build !linux && !darwin

package checkpoint

import "os"

// On Windows, openToWrite has already waited for other writers.
func lock(*os.File)   {}
func unlock(*os.File) {}
