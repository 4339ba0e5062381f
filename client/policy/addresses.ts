import { isZero } from '../core/bytes.js'
import { InputError } from '../core/errors.js'
import type { Family } from '../core/family.js'
import { MAX_PAYEES } from '../core/payees.js'
import type { Policy } from '../core/policy.js'
import type { Value } from './value.js'

const ANYONE = /^anyone$/i

/** The canonical spelling of an address. */
export function readAddress(value: Value, family: Family): string {
  return value.read((text) => {
    const bytes = family.addressToBytes(text)
    if (isZero(bytes)) throw new InputError('the zero address belongs to nobody: give a real one')
    return family.addressFromBytes(bytes)
  })
}

export function readPayees(value: Value, family: Family): Policy['payees'] {
  const isAnyone = (item: Value): boolean => item.read((text) => ANYONE.test(text))
  if (value.isText && isAnyone(value)) return 'anyone'
  const payees = new Set<string>()
  for (const item of value.items()) {
    if (isAnyone(item)) {
      throw item.error('anyone cannot be in a list: write "payees: anyone", or only addresses')
    }
    payees.add(readAddress(item, family))
    if (payees.size > MAX_PAYEES) throw item.error(`a grant lists at most ${MAX_PAYEES} payees`)
  }
  return [...payees]
}
