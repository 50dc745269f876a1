package checkpoint

import (
	"fmt"
	"hash/crc32"
	"reflect"
	"strings"

	"spmcmc/spmcmc/internal/transform"
)

// Layout returns a digest of the names and types of all the fields that saving a value would write.
func Layout(value any) string {
	fields := Fields(reflect.TypeOf(value), "")
	for _, kind := range transform.Kinds {
		fields = append(fields, Fields(reflect.TypeOf(kind), "map")...)
	}
	return fmt.Sprintf("%08x", crc32.Checksum([]byte(strings.Join(fields, "\n")), castagnoli))
}

// Fields lists the path and kind of each value that saving a type would write.
func Fields(t reflect.Type, path string) (fields []string) {
	switch t.Kind() {
	case reflect.Pointer:
		return Fields(t.Elem(), path)
	case reflect.Slice, reflect.Map:
		return Fields(t.Elem(), path+"[]")
	case reflect.Struct:
		for field := range t.Fields() {
			if field.IsExported() {
				fields = append(fields, Fields(field.Type, path+"."+field.Name)...)
			}
		}
		return fields
	}
	return []string{path + " " + t.Kind().String()}
}
