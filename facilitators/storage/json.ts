// JSON for a text column. Unlike that on the wire, it gives back a bigint as a bigint.

export function toColumn(value: unknown): string {
  return JSON.stringify(value, (_, item) =>
    typeof item === 'bigint' ? { $bigint: `${item}` } : item,
  )
}

/** Checks nothing: it is only for what `toColumn` wrote. */
export function fromColumn<Value>(text: string): Value {
  return JSON.parse(text, (_, item) =>
    typeof item?.$bigint === 'string' ? BigInt(item.$bigint) : item,
  )
}
