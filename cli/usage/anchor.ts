import type { Command } from 'commander'

export function addAnchor(_root: Command): void {}
