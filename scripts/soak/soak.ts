import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type LocalChain, startLocalnet } from '../../localnet/index.js'
import { type Account, audit } from './audit.js'
import { type Member, newMember, type Served } from './fleet.js'
import { settle } from './merchant.js'
import { exactPayer, gatePayer, newKey, type Till } from './payers.js'
import { STEPS } from './proxy.js'
import { type Random, seeded } from './random.js'

const PRICE = 10_000n
/** The share of payments that a second merchant presents at the same time. */
const RIVALS = 0.25

export interface SoakOptions {
  /** Fixes the faults' sequence, though not how the processes interleave. */
  readonly seed: string
  readonly payments: number
  /** How often each step is killed. */
  readonly cycles: number
  /** An empty database for two instances. Without it, one instance runs on SQLite. */
  readonly postgres?: string
  report?(line: string): void
}

export interface Tally {
  readonly settled: number
  readonly failed: number
  /** The step at which each kill came. */
  readonly kills: readonly string[]
}

/** A grant with room, one that runs out half way, and a wallet that makes ordinary payments. */
async function newAccounts({ local, feePayer }: Served, payments: number): Promise<Account[]> {
  const tight = (PRICE * BigInt(payments)) / 2n
  const accounts: Account[] = []
  for (const newPayer of [gatePayer, (till: Till) => gatePayer(till, tight), exactPayer]) {
    const payee = (await newKey(local, { usdc: 0n })).address
    const till = { local, payee, feePayer: feePayer.address }
    accounts.push({ till, payer: await newPayer(till), sales: [] })
  }
  return accounts
}

/** Makes the payments `from` up to `to`, each first at the instance `first`. */
async function trade(
  members: readonly Member[],
  first: number,
  accounts: readonly Account[],
  [from, to]: readonly [number, number],
  random: Random,
): Promise<void> {
  const instances = members.map(({ instance }) => instance)
  const sales = Array.from({ length: to - from }, async (_, offset) => {
    const number = from + offset
    const account = accounts[number % accounts.length]
    if (!account) return
    const starts = random() < RIVALS ? [first, first + 1] : [first]
    const signed = await account.payer.sign(PRICE + BigInt(number))
    const replies = await Promise.all(starts.map((start) => settle(instances, start, signed)))
    account.sales.push({ signed, replies })
  })
  await Promise.all(sales)
}

/** @returns Whether both chains got to the step before the trading ended. */
async function strike(
  { instance, proxies }: Member,
  step: (typeof STEPS)[number],
  trading: Promise<void>,
): Promise<boolean> {
  const sprung = Promise.all(proxies.map((proxy) => proxy.arm(step))).then(() => true)
  const reached = await Promise.race([sprung, trading.then(() => false)])
  await instance.kill()
  for (const proxy of proxies) proxy.disarm()
  await instance.start()
  return reached
}

/** Pays through real facilitator processes while it kills them. @throws If the audit finds a fault. */
export async function soak({
  seed,
  payments,
  cycles,
  postgres,
  report,
}: SoakOptions): Promise<Tally> {
  const net = await startLocalnet({ frozen: true })
  const folder = await mkdtemp(join(tmpdir(), 'grantgate-soak-'))
  const members: Member[] = []
  try {
    const database = postgres ?? join(folder, 'facilitator.db')
    const served: Served[] = []
    const accounts: Account[] = []
    for (const local of [net.evm, net.solana] as LocalChain[]) {
      const chain = { local, feePayer: await newKey(local, { gas: true }) }
      served.push(chain)
      accounts.push(...(await newAccounts(chain, Math.ceil(payments / 6))))
    }
    for (const name of postgres ? ['a', 'b'] : ['a']) {
      members.push(await newMember(folder, name, seed, database, served))
    }
    await Promise.all(members.map(({ instance }) => instance.start()))

    const random = seeded(seed)
    const steps = Array.from({ length: cycles }, () => STEPS).flat()
    const share = (round: number): number => Math.round((payments * round) / steps.length)
    const kills: string[] = []
    for (const [round, step] of steps.entries()) {
      const victim = Math.floor(random() * members.length)
      const trading = trade(members, victim, accounts, [share(round), share(round + 1)], random)
      const member = members[victim]
      if (member && (await strike(member, step, trading))) kills.push(step.name)
      await trading
      report?.(`${share(round + 1)} payments, ${kills.length} kills: ${step.name}`)
    }

    await audit(database, accounts)
    const sales = accounts.flatMap((account) => account.sales)
    const settled = sales.filter(({ replies }) => replies.some(({ success }) => success)).length
    return { settled, failed: sales.length - settled, kills }
  } finally {
    for (const { instance, proxies } of members) {
      await instance.kill()
      for (const proxy of proxies) proxy.close()
    }
    await net.close()
    await rm(folder, { recursive: true, force: true })
  }
}
