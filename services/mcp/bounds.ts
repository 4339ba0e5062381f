// No result grows with what a merchant, a chain or a file holds.

export const MAX_ITEMS = 20

/** The first items under `name`, and how many were left out. */
export function firstOf(name: string, items: readonly unknown[], most = MAX_ITEMS): object {
  const omitted = items.length > most ? items.length - most : undefined
  return { [name]: items.slice(0, most), [`${name}Omitted`]: omitted }
}

export function clip(text: string, most = 300): string {
  return text.length > most ? `${text.slice(0, most)}…` : text
}
