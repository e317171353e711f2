package similar

import (
	"slices"
	"strings"
	"testing"
)

func TestTheLikeliestNamesAreSuggested(t *testing.T) {
	names := strings.Fields(`1234567fe0 1234567ab9 e83c516331 7 1001 1002 Alice alicia model.shop.orders model.shop.reorders
		customer_4 customer_3 customer_22 customer_1 payments`)
	for unknown, want := range map[string]string{
		"e83c516":   "e83c516331",
		"E83C":      "e83c516331",
		"e83":       "",
		"1234567":   "1234567ab9 1234567fe0",
		"007":       "7",
		"1003":      "",
		"alice ":    "Alice",
		"orders":    "model.shop.orders",
		"customer":  "customer_1 customer_3 customer_4",
		"paymnets":  "payments",
		"paymeents": "payments",
		"pyments":   "payments",
		"paymentz":  "payments",
		"pymentz":   "",
		" ":         "",
	} {
		f := NewFinder(unknown)
		for _, name := range names {
			f.Consider([]byte(name))
		}
		got := f.Names()
		if !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("%q: got %q, want %q", unknown, got, want)
		}
	}
}
