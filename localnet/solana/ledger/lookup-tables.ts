import { AddressLookupTableAccount, type AddressLookupTableState } from '@solana/web3.js'
import { LOOKUP_TABLE_PROGRAM } from './addresses.js'
import type { Runtime } from './runtime.js'
import { describeError, type TransactionError } from './transaction-error.js'
import { InvalidTransactionError, type TableLookup } from './wire.js'

/** How many slots the SlotHashes sysvar holds. A deactivated table works for as long. */
export const SLOT_HASHES_LENGTH = 512

export type LoadedAddresses = { writable: string[]; readonly: string[] }

export function loadAddresses(
  lookups: TableLookup[],
  runtime: Runtime,
  slot: number,
): LoadedAddresses {
  const loaded: LoadedAddresses = { writable: [], readonly: [] }
  for (const { accountKey, writableIndexes, readonlyIndexes } of lookups) {
    const addresses = usableAddresses(readTable(runtime, accountKey), slot)
    const addressAt = (index: number): string =>
      addresses[index]?.toBase58() ?? refuse('InvalidAddressLookupTableIndex')
    loaded.writable.push(...writableIndexes.map(addressAt))
    loaded.readonly.push(...readonlyIndexes.map(addressAt))
  }
  return loaded
}

function readTable(runtime: Runtime, address: string): AddressLookupTableState {
  const account = runtime.account(address) ?? refuse('AddressLookupTableNotFound')
  if (account.owner !== LOOKUP_TABLE_PROGRAM) refuse('InvalidAddressLookupTableOwner')
  try {
    return AddressLookupTableAccount.deserialize(account.data)
  } catch {
    return refuse('InvalidAddressLookupTableData')
  }
}

function usableAddresses(
  table: AddressLookupTableState,
  slot: number,
): AddressLookupTableState['addresses'] {
  if (slot - SLOT_HASHES_LENGTH > table.deactivationSlot) refuse('AddressLookupTableNotFound')
  return slot > table.lastExtendedSlot
    ? table.addresses
    : table.addresses.slice(0, table.lastExtendedSlotStartIndex)
}

function refuse(error: TransactionError): never {
  throw new InvalidTransactionError(describeError(error))
}
