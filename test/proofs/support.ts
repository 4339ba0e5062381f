import { questionsOf, type Report, verify } from '../../client/audit/index.js'
import { takeCheckpoint } from '../../client/checkpoint/checkpoint.js'
import type { LocalChain } from '../../localnet/index.js'

export const CHECKS = ['issuer', 'intent', 'policy', 'receipt', 'response', 'memory', 'anchor']

export function checkpointOf({ chain, url }: LocalChain, proof: object) {
  const node = { rpc: url, finalityBlocks: 0, gate: chain.gate, anchors: chain.anchors.address }
  return takeCheckpoint(questionsOf(proof), { [chain.network]: node })
}

/** As an auditor would: from the file's text, against a checkpoint of their own node. */
export async function audit(local: LocalChain, proof: object, keys?: Record<string, string>) {
  return verify(JSON.stringify(proof), { checkpoint: await checkpointOf(local, proof), keys })
}

/** Each check that did not pass, as `status: detail`. */
export function open({ checks }: Report): Record<string, string> {
  const left = checks.filter(({ status }) => status !== 'passed')
  return Object.fromEntries(left.map(({ name, status, detail }) => [name, `${status}: ${detail}`]))
}
