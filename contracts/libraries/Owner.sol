// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {LibClone} from "solady/utils/LibClone.sol";
import {AgentIsRevoked} from "../interfaces/Errors.sol";
import {Status} from "../interfaces/Types.sol";
import {Counters} from "./Counters.sol";
import {Ledger} from "./Ledger.sol";
import {PackedTerms} from "./PackedTerms.sol";

/// @notice An owner's pause, the agents whom they have revoked, and the list of their grants, which
/// is linked through `Ledger.older`.
/// @dev Reading `paused` costs a payment 2,200 gas, so a grant reads it only while its counters
/// say `asksOwner`. That is always, except for the `NEWEST` grants of an owner who is not paused.
/// A pause, or an agent's revocation, therefore has a bounded cost, however many grants it holds.
struct Owner {
    bool paused;
    address newest;
    /// Spares the others' grants a read of `revokedAt`.
    bool hasRevoked;
    mapping(address agent => uint40) revokedAt;
}

using OwnerLib for Owner global;

library OwnerLib {
    uint256 private constant NEWEST = 8;

    function add(Owner storage owner, mapping(address => Ledger) storage ledgers, address grant)
        internal
    {
        ledgers[grant].older = owner.newest;
        ledgers[grant].setAsksOwner(owner.paused);
        owner.newest = grant;

        for (uint256 i; i < NEWEST && grant != address(0); ++i) {
            grant = ledgers[grant].older;
        }
        if (grant != address(0)) ledgers[grant].setAsksOwner(true);
    }

    function setPaused(Owner storage owner, mapping(address => Ledger) storage ledgers, bool paused)
        internal
    {
        owner.paused = paused;
        address grant = owner.newest;
        for (uint256 i; i < NEWEST && grant != address(0); ++i) {
            ledgers[grant].setAsksOwner(paused);
            grant = ledgers[grant].older;
        }
    }

    /// @dev The newest grants may never ask their owner, so they are revoked one by one.
    function revokeAgent(
        Owner storage owner,
        mapping(address => Ledger) storage ledgers,
        address agent
    ) internal {
        // A second revocation would move the time at which the first ended the grants.
        require(owner.revokedAt[agent] == 0, AgentIsRevoked());
        owner.hasRevoked = true;
        owner.revokedAt[agent] = uint40(block.timestamp);
        address grant = owner.newest;
        for (uint256 i; i < NEWEST && grant != address(0); ++i) {
            if (PackedTerms.agent(LibClone.argsOnClone(grant)) == agent) {
                ledgers[grant].setStatus(Status.Revoked);
            }
            grant = ledgers[grant].older;
        }
    }

    /// @notice A grant's counters, with the status that the owner's pause or revocation gives it.
    function overrule(Owner storage owner, Counters counters, bytes memory terms)
        internal
        view
        returns (Counters)
    {
        if (owner.hasRevoked && owner.revokedAt[PackedTerms.agent(terms)] != 0) {
            return counters.withStatus(Status.Revoked);
        }
        bool holds = owner.paused && counters.hasStatus(Status.Active);
        return holds ? counters.withStatus(Status.Paused) : counters;
    }

    /// @notice Up to `most` grants, from `first` to older ones.
    function list(mapping(address => Ledger) storage ledgers, address first, uint256 most)
        internal
        view
        returns (address[] memory grants)
    {
        uint256 found;
        for (address next = first; next != address(0) && found < most; next = ledgers[next].older) {
            ++found;
        }
        grants = new address[](found);
        for (uint256 i; i < found; ++i) {
            grants[i] = i == 0 ? first : ledgers[grants[i - 1]].older;
        }
    }
}
