import { connect } from '../../client/connect.js'
import { InputError, UnreachableError } from '../../client/core/errors.js'
import { familyOf } from '../../client/core/family.js'
import { type ChainConfig, readSentinelConfig } from '../../services/sentinel/config.js'
import { openSentinel } from '../../services/sentinel/sentinel.js'
import type { EventType, SentinelEvent, Unopened, Watch } from '../../services/sentinel/types.js'
import { loadKey } from '../inputs.js'
import { type OutputOptions, plain } from '../output.js'

/** These also go to standard error. */
const ALARMS: readonly EventType[] = ['grant.unguarded', 'pause.failed', 'watch.stalled']

async function openWatch(config: ChainConfig): Promise<Watch[]> {
  const { network, rpc, gate, priorityFee, owner, guardianKey, tokens, rules } = config
  const family = familyOf(network).name
  const key = guardianKey === undefined ? undefined : await loadKey(guardianKey, family)
  const chain = await connect(family, rpc, { gate, priorityFee })
  if (chain.network !== network) {
    throw new InputError(`the node given for ${network} serves ${chain.network}`)
  }
  for (const { address, symbol, decimals } of tokens) {
    const actual = await chain.decimals(address)
    if (actual !== decimals) {
      throw new InputError(`${symbol} on ${network} has ${actual} decimals, not ${decimals}`)
    }
  }
  const guardian = key && chain.signerOf(key.secret)
  return (chain.gates ?? [chain]).map((one) => ({ chain: one, owner, guardian, tokens, rules }))
}

/** A mistake in the configuration stops the start. A node that is down leaves the others guarded. */
async function openAll(
  chains: readonly ChainConfig[],
): Promise<{ watches: Watch[]; unopened: Unopened[] }> {
  const unopened: Unopened[] = []
  const opened = chains.map((config) =>
    openWatch(config).catch((error: unknown) => {
      if (!(error instanceof UnreachableError)) throw error
      unopened.push({ network: config.network, owner: config.owner, open: () => openWatch(config) })
      return []
    }),
  )
  return { watches: (await Promise.all(opened)).flat(), unopened }
}

function printEvent(event: SentinelEvent, { json }: OutputOptions): void {
  const { timestamp, type, text, data } = event
  const subject = data.grant ?? data.network
  console.log(json ? JSON.stringify(event) : plain(`${timestamp}  ${type}  ${subject}  ${text}`))
  if (ALARMS.includes(type)) console.error(plain(`ALARM: ${subject}: ${text}`))
}

export async function watch(
  path: string,
  options: OutputOptions & { once?: boolean },
): Promise<void> {
  const { chains, intervalMs, ...config } = await readSentinelConfig(path)
  const sentinel = await openSentinel({
    ...config,
    ...(await openAll(chains)),
    onEvent: (event) => printEvent(event, options),
    onProblem(message) {
      console.error(`warning: ${plain(message)}`)
      if (options.once) process.exitCode = 1
    },
  })
  try {
    if (options.once) {
      await sentinel.round()
      return await sentinel.flush()
    }
    const stop = new AbortController()
    // Each is heard once, so the same signal again ends the process at once.
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort())
    for (const { owner, network } of chains) console.error(`Watching ${owner} on ${network}`)
    await sentinel.run(intervalMs, stop.signal)
  } finally {
    await sentinel.close()
  }
}
