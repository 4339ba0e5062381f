import { isZero } from '../core/bytes.js'
import { InputError } from '../core/errors.js'
import type { Family } from '../core/family.js'
import { MAX_PAYEES } from '../core/payees.js'
import type { Policy } from '../core/policy.js'
import type { Value } from './value.js'

/** The canonical spelling of an address. */
export function readAddress(value: Value, family: Family): string {
  return value.read((text) => {
    const bytes = family.addressToBytes(text)
    if (isZero(bytes)) throw new InputError('the zero address belongs to nobody: give a real one')
    return family.addressFromBytes(bytes)
  })
}

/** A list of up to `most` addresses, or the word that stands for `everyone`. */
export function readAddresses<Word extends string>(
  value: Value,
  family: Family,
  { key, everyone, most }: { key: string; everyone: Word; most: number },
): string[] | Word {
  const isEveryone = (item: Value): boolean => item.read((text) => text.toLowerCase() === everyone)
  if (value.isText && isEveryone(value)) return everyone
  const addresses = new Set<string>()
  for (const item of value.items()) {
    if (isEveryone(item)) {
      throw item.error(
        `${everyone} cannot be in a list: write "${key}: ${everyone}", or only addresses`,
      )
    }
    addresses.add(readAddress(item, family))
    if (addresses.size > most) throw item.error(`a grant lists at most ${most} ${key}`)
  }
  return [...addresses]
}

export function readPayees(value: Value, family: Family): Policy['payees'] {
  return readAddresses(value, family, {
    key: 'payees',
    everyone: 'anyone' as const,
    most: MAX_PAYEES,
  })
}
