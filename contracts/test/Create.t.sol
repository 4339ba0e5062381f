// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {LibClone} from "solady/utils/LibClone.sol";
import {
    GrantExists,
    InvalidTerms,
    NoSuchGrant,
    NotAToken,
    NotAuthorized
} from "../interfaces/Errors.sol";
import {IGate} from "../interfaces/IGate.sol";
import {GrantState, Limit, Status, Terms} from "../interfaces/Types.sol";
import {Formats} from "./helpers/Formats.sol";
import {GateTest} from "./helpers/GateTest.sol";
import {VM} from "./helpers/Vm.sol";

contract CreateTest is GateTest {
    /// The fuzzer would put the enum in `Terms` out of range.
    struct RandomTerms {
        uint64 salt;
        address owner;
        address agent;
        address guardian;
        uint96 budget;
        uint96 maxPayment;
        uint64 start;
        uint64 end;
        Limit[] limits;
        bytes32 payeeRoot;
        bytes32 policyHash;
    }

    /// The last second of the year 9999.
    uint64 private constant LATEST_END = 253_402_300_799;

    function testCreateKeepsAnyValidTerms(RandomTerms memory random) public {
        Terms memory terms = _madeValid(random);
        bytes memory packed = Formats.pack(terms);
        address grant = _idOf(terms);

        VM.expectEmit(address(gate));
        emit IGate.Created(grant, terms.owner, terms.agent, keccak256(packed));
        VM.assertEq(_create(terms), grant);

        GrantState memory expected;
        (expected.terms, expected.status, expected.asOf) = (packed, Status.Active, MONDAY);
        expected.head = Formats.firstHead(grant, terms);
        VM.assertEq(abi.encode(gate.stateOf(grant)), abi.encode(expected));
    }

    function testSameTermsMakeOnlyOneGrant() public {
        Terms memory terms = _terms();
        address grant = _create(terms);

        VM.expectRevert(_error(GrantExists.selector, grant));
        _create(terms);

        ++terms.salt;
        VM.assertNotEq(_create(terms), grant);
    }

    function testSameTermsMakeAnotherGrantOnAnotherChain() public {
        Terms memory terms = _terms();
        address grant = _create(terms);

        VM.chainId(block.chainid + 1);
        VM.assertNotEq(_create(terms), grant);
    }

    function testStrangerCannotCreateTheOwnersGrantFirst(address caller) public {
        VM.assume(caller != owner);
        Terms memory terms = _terms();

        VM.expectRevert(_error(NotAuthorized.selector, caller));
        VM.prank(caller);
        gate.create(terms);

        _pay(_create(terms), PRICE);
    }

    function testStrangerCreatingFirstForTheSameAgentLocksNobodyOut() public {
        Terms memory terms = _terms();
        terms.owner = stranger;
        _create(terms);
        VM.prank(stranger);
        gate.setOwnerPaused(true);

        terms.owner = owner;
        address grant = _create(terms);
        _pay(grant, PRICE);
        _assertPaid(grant, 1, PRICE);
    }

    function testLookAlikeCloneIsNoGrantAndLocksNobodyOut() public {
        Terms memory terms = _terms();
        address lookAlike = LibClone.cloneDeterministic(_grantCode(), Formats.pack(terms), 0);

        address grant = _create(terms);
        VM.assertEq(lookAlike.code, grant.code);

        VM.expectRevert(_error(NoSuchGrant.selector, lookAlike));
        _pay(lookAlike, PRICE);
        VM.expectRevert(_error(NoSuchGrant.selector, lookAlike));
        gate.stateOf(lookAlike);
        _pay(grant, PRICE);
        _assertPaid(grant, 1, PRICE);
    }

    function testEtherSentToTheIdFirstDoesNotBlockCreation() public {
        Terms memory terms = _terms();
        VM.deal(_idOf(terms), 1 ether);

        _assertStatus(_create(terms), Status.Active);
    }

    function testRefusesZeroAgentAndOwnerAsAgent() public {
        Terms memory terms = _terms();
        terms.agent = address(0);
        _assertInvalid(terms);
        terms.agent = owner;
        _assertInvalid(terms);
    }

    function testRefusesZeroBudgetAndZeroMaxPayment() public {
        Terms memory terms = _terms();
        (terms.budget, terms.maxPayment) = (0, 1);
        _assertInvalid(terms);
        (terms.budget, terms.maxPayment) = (1, 0);
        _assertInvalid(terms);
    }

    function testEndMustFollowStart() public {
        Terms memory terms = _terms();
        terms.start = END;
        _assertInvalid(terms);
        terms.start = END - 1;
        _create(terms);
    }

    function testEndMustBeInTheFuture() public {
        VM.warp(END - 1);
        _create();
        VM.warp(END);
        _assertInvalid(_terms());
    }

    function testEndMustBeBeforeTheYear10000() public {
        Terms memory terms = _terms();
        terms.end = LATEST_END + 1;
        _assertInvalid(terms);
        terms.end = LATEST_END;
        _create(terms);
    }

    function testRefusesFiveLimits() public {
        _assertInvalid(_termsWithLimits(5));
    }

    function testRefusesAMalformedLimitInAnyPlace() public {
        for (uint256 place; place < 4; ++place) {
            Terms memory terms = _termsWithLimits(4);
            terms.limits[place] = Limit({window: 0, maxCount: 1, maxAmount: 1});
            _assertInvalid(terms);
            terms.limits[place] = Limit({window: 1, maxCount: 0, maxAmount: 0});
            _assertInvalid(terms);
            terms.limits[place] = Limit({window: 1, maxCount: 1_000_001, maxAmount: 1});
            _assertInvalid(terms);
        }
    }

    function testRefusesATokenWithNoCode() public {
        Terms memory terms = _terms();
        terms.token = stranger;

        VM.expectRevert(_error(NotAToken.selector, stranger));
        _create(terms);
    }

    function _assertInvalid(Terms memory terms) private {
        VM.expectRevert(InvalidTerms.selector);
        _create(terms);
    }

    function _termsWithLimits(uint256 count) private returns (Terms memory terms) {
        terms = _terms();
        terms.limits = new Limit[](count);
        for (uint256 i; i < count; ++i) {
            terms.limits[i] = Limit({window: 1, maxCount: 1, maxAmount: 1});
        }
    }

    function _madeValid(RandomTerms memory random) private returns (Terms memory terms) {
        VM.assume(random.agent != address(0) && random.agent != random.owner);
        terms = _termsWithLimits(random.limits.length % 5);
        (terms.salt, terms.owner, terms.agent) = (random.salt, random.owner, random.agent);
        (terms.payeeRoot, terms.policyHash) = (random.payeeRoot, random.policyHash);
        terms.guardian = random.guardian;
        terms.budget = uint96(_bound(random.budget, 1, type(uint96).max));
        terms.maxPayment = uint96(_bound(random.maxPayment, 1, type(uint96).max));
        terms.end = uint64(_bound(random.end, MONDAY + 1, LATEST_END));
        terms.start = random.start % terms.end;
        for (uint256 i; i < terms.limits.length; ++i) {
            Limit memory limit = random.limits[i];
            limit.window = uint32(_bound(limit.window, 1, type(uint32).max));
            limit.maxCount = uint32(_bound(limit.maxCount, limit.maxAmount == 0 ? 1 : 0, 1_000_000));
            terms.limits[i] = limit;
        }
    }

    function _idOf(Terms memory terms) private view returns (address) {
        return
            LibClone.predictDeterministicAddress(
                _grantCode(), Formats.pack(terms), 0, address(gate)
            );
    }

    /// @dev The first contract that the gate creates.
    function _grantCode() private view returns (address) {
        return VM.computeCreateAddress(address(gate), 1);
    }
}
