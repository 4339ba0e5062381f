import type { EngineOptions } from '../engine/types.js'

export type Log = EngineOptions['log']

/** Longer than an address or a hash, and shorter than a signature on either chain. */
const BLOB = /[\w+/=]{80,}/g

function withoutBlobs({ err, ...fields }: { err?: unknown }): object {
  if (err === undefined) return fields
  const text = err instanceof Error ? (err.stack ?? err.message) : String(err)
  return { ...fields, fault: text.replace(BLOB, '…').slice(0, 2_000) }
}

/** Logs `err` as bare text: libraries attach whole requests to errors, and quote them in messages. */
export function discreet(log: Log): Log {
  return {
    info: (fields, message) => log.info(withoutBlobs(fields), message),
    error: (fields, message) => log.error(withoutBlobs(fields), message),
  }
}
