import { randomHex } from '../../../client/core/bytes.js'
import { easTimestamp } from '../evm/eas.js'
import { send } from '../evm/transactions.js'
import type { Figure, Measure } from '../figure.js'
import { EVM } from '../meters.js'
import { newKey } from '../standard.js'
import { steady } from '../steady.js'

const anchorRoot: Measure = async ({ evm }) => {
  const { address, signer } = await newKey(evm, { gas: true })
  return steady(async () => {
    const action = { type: 'anchorRoot', root: randomHex(32) } as const
    const call = await evm.chain.anchors.prepare(address, action)
    return Number((await send(evm, signer, call)).gasUsed)
  })
}

export const anchor: readonly Figure[] = [
  {
    name: 'audit.anchor',
    unit: EVM.unit,
    measure: anchorRoot,
    peer: easTimestamp,
    target: { ratio: 1.05 },
  },
]
