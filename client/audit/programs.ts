import type { Checkpoint } from '../core/facts.js'
import type { Check } from './report.js'

/**
 * The check named `programs`, if the facts of these networks come from a program that is not final.
 * It leaves the verdict alone, since which programs to believe is the auditor's own choice.
 */
export function checkPrograms(
  checkpoint: Checkpoint | undefined,
  networks: readonly (string | undefined)[],
): Check[] {
  const open = (checkpoint?.chains ?? [])
    .filter(({ network }) => networks.includes(network))
    .flatMap(({ upgradeable = [] }) => upgradeable)
  if (open.length === 0) return []
  const detail = `whoever can upgrade ${open.join(' or ')} can rewrite the facts in the checkpoint`
  return [{ name: 'programs', status: 'unchecked', optional: true, detail }]
}
