import type { Chain } from '../../client/chain/chain.js'
import { tokenOf } from '../../client/chain/token.js'
import { validationOf } from '../../client/core/conditions.js'
import { floatHolder, type Grant } from '../../client/core/grant.js'
import { formatAmount, SMALLEST_UNITS } from '../../client/core/money.js'
import { limitStatuses } from '../../client/core/rules.js'
import {
  capabilityName,
  chainOf,
  familyOfAddress,
  loadKey,
  type NodeOptions,
  openChain,
  readGrantArgument,
} from '../inputs.js'
import { print, table } from '../output.js'
import {
  formatEnd,
  leftOf,
  renderGrant,
  renderReceipts,
  renderTombstone,
  statusOf,
} from '../render.js'

const PARALLEL_READS = 8

export async function grantsOf(chain: Chain, owner: string): Promise<Grant[]> {
  const ids = await chain.grantsOf(owner)
  const grants: Grant[] = []
  while (ids.length > 0) {
    for (const grant of await Promise.all(
      ids.splice(0, PARALLEL_READS).map((id) => chain.grant(id)),
    )) {
      if (grant.terms) grants.push(grant)
    }
  }
  return grants
}

function describe(grant: Grant): object {
  const { used: _used, ...fields } = grant
  return {
    ...fields,
    status: statusOf(grant),
    left: grant.terms.budget - grant.spent,
    limits: limitStatuses(grant).map((status) => ({
      ...status.limit,
      left: leftOf(status),
      resetsAt: status.resetsAt,
    })),
  }
}

export async function show(
  argument: string,
  options: NodeOptions & { receipts?: boolean },
): Promise<void> {
  const named = await readGrantArgument(argument)
  const chain = await chainOf(named, options)
  const grant = await chain.grant(named.id)
  const address = (grant.terms ?? named.file?.terms)?.token
  const token = address === undefined ? undefined : await tokenOf(chain, address, named.file)
  const receipts = options.receipts ? await chain.receipts(grant.id) : undefined
  const appendix = receipts ? `\n\n${renderReceipts(receipts, token ?? SMALLEST_UNITS)}` : ''
  if (!grant.terms || !token) {
    const data = { ...grant, status: statusOf(grant), reclaimed: true, receipts }
    return print(
      options,
      data,
      renderTombstone({ ...grant, terms: undefined }, token ?? SMALLEST_UNITS) + appendix,
    )
  }
  const funds = await chain.funds(grant.terms.owner, token.address)
  const validation = validationOf(grant.terms)
  const capability = validation && (await capabilityName(chain, validation.capability))
  const held = grant.terms.float && (await chain.funds(floatHolder(grant), token.address)).balance
  const data = { held, ...describe(grant), token, payees: named.file?.payees, funds, receipts }
  print(
    options,
    data,
    renderGrant(grant, token, funds, { payees: named.file?.payees, capability, held }) + appendix,
  )
}

export async function list(
  argument: string | undefined,
  options: NodeOptions & { key?: string },
): Promise<void> {
  const owner = argument ?? (await loadKey(options.key)).address
  const chain = await openChain(familyOfAddress(owner), options)
  const grants = await grantsOf(chain, owner)
  const rows = [['Grant', 'Status', 'Agent', 'Left', 'Expires']]
  for (const grant of grants) {
    const { agent, token, budget, end } = grant.terms
    const left = formatAmount(budget - grant.spent, await tokenOf(chain, token))
    rows.push([grant.id, statusOf(grant), agent, left, formatEnd(end)])
  }
  print(options, grants.map(describe), grants.length > 0 ? table(rows) : `${owner} has no grants`)
}
