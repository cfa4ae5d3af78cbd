//! Every public Rust path of release d091891. It only has to compile. Written by `.ci/released/list_paths.py`.

#![allow(unused, clippy::all)]

fn qanat_console() {
    { use qanat_console::report; }
    { use qanat_console::routes; }
}
fn qanat_gateway() {
    { use qanat_gateway::Gateway; }
    { let _ = qanat_gateway::Gateway::new; }
    { let _ = qanat_gateway::Gateway::forward; }
    { let _ = qanat_gateway::Gateway::local_only; }
    { let _ = qanat_gateway::Gateway::routes; }
}
fn qanat_hydraulics() {
    { use qanat_hydraulics::check; }
    { use qanat_hydraulics::check::MAX_OF_A_KIND; }
    { use qanat_hydraulics::check::Kind; }
    { use qanat_hydraulics::check::Kind::Unconverged; }
    { use qanat_hydraulics::check::Kind::Island; }
    { use qanat_hydraulics::check::Kind::CutOff; }
    { use qanat_hydraulics::check::Kind::TankEmpties; }
    { use qanat_hydraulics::check::Kind::NegativePressure; }
    { use qanat_hydraulics::check::Kind::PumpNeverDelivers; }
    { use qanat_hydraulics::check::Kind::PumpOffCurve; }
    { use qanat_hydraulics::check::Kind::StepSensitive; }
    { use qanat_hydraulics::check::Kind::PumpNeverRuns; }
    { use qanat_hydraulics::check::Element; }
    { use qanat_hydraulics::check::Element::Node; }
    { use qanat_hydraulics::check::Element::Link; }
    { let _ = qanat_hydraulics::check::Element::id; }
    { use qanat_hydraulics::check::Finding; }
    { let _ = |it: &qanat_hydraulics::check::Finding| { let _ = &it.kind; }; }
    { let _ = |it: &qanat_hydraulics::check::Finding| { let _ = &it.element; }; }
    { let _ = |it: &qanat_hydraulics::check::Finding| { let _ = &it.time_s; }; }
    { let _ = |it: &qanat_hydraulics::check::Finding| { let _ = &it.message; }; }
    { use qanat_hydraulics::check::Report; }
    { let _ = |it: &qanat_hydraulics::check::Report| { let _ = &it.findings; }; }
    { let _ = |it: &qanat_hydraulics::check::Report| { let _ = &it.omitted; }; }
    { let _ = |it: &qanat_hydraulics::check::Report| { let _ = &it.checked_until_s; }; }
    { let _ = |it: &qanat_hydraulics::check::Report| { let _ = &it.compared_until_s; }; }
    { use qanat_hydraulics::check::check; }
    { use qanat_hydraulics::document; }
    { use qanat_hydraulics::document::Error; }
    { let _ = |it: &qanat_hydraulics::document::Error| { let _ = &it.line; }; }
    { let _ = |it: &qanat_hydraulics::document::Error| { let _ = &it.message; }; }
    { use qanat_hydraulics::document::MAX_BYTES; }
    { use qanat_hydraulics::document::read; }
    { use qanat_hydraulics::inp; }
    { use qanat_hydraulics::inp::Diagnostic; }
    { let _ = |it: &qanat_hydraulics::inp::Diagnostic| { let _ = &it.line; }; }
    { let _ = |it: &qanat_hydraulics::inp::Diagnostic| { let _ = &it.message; }; }
    { use qanat_hydraulics::inp::ReadError; }
    { let _ = |it: &qanat_hydraulics::inp::ReadError| { let _ = &it.errors; }; }
    { use qanat_hydraulics::inp::Drawing; }
    { let _ = |it: &qanat_hydraulics::inp::Drawing| { let _ = &it.places; }; }
    { let _ = |it: &qanat_hydraulics::inp::Drawing| { let _ = &it.vertices; }; }
    { use qanat_hydraulics::inp::drawing; }
    { use qanat_hydraulics::inp::Reading; }
    { let _ = |it: &qanat_hydraulics::inp::Reading| { let _ = &it.model; }; }
    { let _ = |it: &qanat_hydraulics::inp::Reading| { let _ = &it.warnings; }; }
    { use qanat_hydraulics::inp::read; }
    { use qanat_hydraulics::inp::Written; }
    { let _ = |it: &qanat_hydraulics::inp::Written| { let _ = &it.bytes; }; }
    { let _ = |it: &qanat_hydraulics::inp::Written| { let _ = &it.warnings; }; }
    { use qanat_hydraulics::inp::export; }
    { use qanat_hydraulics::inp::write; }
    { use qanat_hydraulics::inp::MAX_BYTES; }
    { use qanat_hydraulics::limits; }
    { use qanat_hydraulics::limits::MAX_STEPS; }
    { use qanat_hydraulics::limits::MAX_SERIES_VALUES; }
    { use qanat_hydraulics::limits::MAX_TALLIES; }
    { use qanat_hydraulics::limits::MAX_SAMPLES; }
    { use qanat_hydraulics::model; }
    { use qanat_hydraulics::model::Curve; }
    { let _ = |it: &qanat_hydraulics::model::Curve| { let _ = &it.id; }; }
    { let _ = |it: &qanat_hydraulics::model::Curve| { let _ = &it.points; }; }
    { use qanat_hydraulics::model::Pattern; }
    { let _ = |it: &qanat_hydraulics::model::Pattern| { let _ = &it.id; }; }
    { let _ = |it: &qanat_hydraulics::model::Pattern| { let _ = &it.factors; }; }
    { use qanat_hydraulics::model::Link; }
    { let _ = |it: &qanat_hydraulics::model::Link| { let _ = &it.id; }; }
    { let _ = |it: &qanat_hydraulics::model::Link| { let _ = &it.from; }; }
    { let _ = |it: &qanat_hydraulics::model::Link| { let _ = &it.to; }; }
    { let _ = |it: &qanat_hydraulics::model::Link| { let _ = &it.kind; }; }
    { let _ = |it: &qanat_hydraulics::model::Link| { let _ = &it.initial; }; }
    { let _ = qanat_hydraulics::model::Link::pipe; }
    { let _ = qanat_hydraulics::model::Link::pump; }
    { use qanat_hydraulics::model::LinkKind; }
    { use qanat_hydraulics::model::LinkKind::Pipe; }
    { use qanat_hydraulics::model::LinkKind::Pump; }
    { use qanat_hydraulics::model::LinkKind::Valve; }
    { use qanat_hydraulics::model::Pipe; }
    { let _ = |it: &qanat_hydraulics::model::Pipe| { let _ = &it.length_m; }; }
    { let _ = |it: &qanat_hydraulics::model::Pipe| { let _ = &it.diameter_m; }; }
    { let _ = |it: &qanat_hydraulics::model::Pipe| { let _ = &it.roughness; }; }
    { let _ = |it: &qanat_hydraulics::model::Pipe| { let _ = &it.minor_loss; }; }
    { let _ = |it: &qanat_hydraulics::model::Pipe| { let _ = &it.check_valve; }; }
    { let _ = |it: &qanat_hydraulics::model::Pipe| { let _ = &it.leak_area_m2_per_m; }; }
    { let _ = |it: &qanat_hydraulics::model::Pipe| { let _ = &it.leak_growth_m2_per_m2; }; }
    { let _ = qanat_hydraulics::model::Pipe::new; }
    { let _ = qanat_hydraulics::model::Pipe::loss_m; }
    { use qanat_hydraulics::model::Pump; }
    { let _ = |it: &qanat_hydraulics::model::Pump| { let _ = &it.drive; }; }
    { let _ = |it: &qanat_hydraulics::model::Pump| { let _ = &it.speed_pattern; }; }
    { let _ = |it: &qanat_hydraulics::model::Pump| { let _ = &it.efficiency_curve; }; }
    { let _ = |it: &qanat_hydraulics::model::Pump| { let _ = &it.price_per_kwh; }; }
    { let _ = |it: &qanat_hydraulics::model::Pump| { let _ = &it.price_pattern; }; }
    { let _ = |it: &qanat_hydraulics::model::Pump| { let _ = &it.motor_efficiency; }; }
    { let _ = |it: &qanat_hydraulics::model::Pump| { let _ = &it.speed_exponent; }; }
    { let _ = qanat_hydraulics::model::Pump::for_duty; }
    { use qanat_hydraulics::model::PumpDrive; }
    { use qanat_hydraulics::model::PumpDrive::Head; }
    { use qanat_hydraulics::model::PumpDrive::ConstantPower; }
    { use qanat_hydraulics::model::Valve; }
    { let _ = |it: &qanat_hydraulics::model::Valve| { let _ = &it.kind; }; }
    { let _ = |it: &qanat_hydraulics::model::Valve| { let _ = &it.diameter_m; }; }
    { let _ = |it: &qanat_hydraulics::model::Valve| { let _ = &it.minor_loss; }; }
    { let _ = |it: &qanat_hydraulics::model::Valve| { let _ = &it.listed_setting; }; }
    { let _ = qanat_hydraulics::model::Valve::new; }
    { use qanat_hydraulics::model::ValveKind; }
    { use qanat_hydraulics::model::ValveKind::PressureReducing; }
    { use qanat_hydraulics::model::ValveKind::PressureSustaining; }
    { use qanat_hydraulics::model::ValveKind::PressureBreaking; }
    { use qanat_hydraulics::model::ValveKind::FlowControl; }
    { use qanat_hydraulics::model::ValveKind::Throttle; }
    { use qanat_hydraulics::model::ValveKind::Positional; }
    { use qanat_hydraulics::model::ValveKind::GeneralPurpose; }
    { use qanat_hydraulics::model::Demand; }
    { let _ = |it: &qanat_hydraulics::model::Demand| { let _ = &it.base_m3_s; }; }
    { let _ = |it: &qanat_hydraulics::model::Demand| { let _ = &it.pattern; }; }
    { use qanat_hydraulics::model::Junction; }
    { let _ = |it: &qanat_hydraulics::model::Junction| { let _ = &it.demands; }; }
    { let _ = |it: &qanat_hydraulics::model::Junction| { let _ = &it.emitter_coefficient; }; }
    { use qanat_hydraulics::model::Node; }
    { let _ = |it: &qanat_hydraulics::model::Node| { let _ = &it.id; }; }
    { let _ = |it: &qanat_hydraulics::model::Node| { let _ = &it.elevation_m; }; }
    { let _ = |it: &qanat_hydraulics::model::Node| { let _ = &it.kind; }; }
    { let _ = qanat_hydraulics::model::Node::junction; }
    { let _ = qanat_hydraulics::model::Node::tank; }
    { let _ = qanat_hydraulics::model::Node::consumes; }
    { use qanat_hydraulics::model::NodeKind; }
    { use qanat_hydraulics::model::NodeKind::Junction; }
    { use qanat_hydraulics::model::NodeKind::Reservoir; }
    { use qanat_hydraulics::model::NodeKind::Tank; }
    { use qanat_hydraulics::model::Reservoir; }
    { let _ = |it: &qanat_hydraulics::model::Reservoir| { let _ = &it.head_pattern; }; }
    { use qanat_hydraulics::model::Tank; }
    { let _ = |it: &qanat_hydraulics::model::Tank| { let _ = &it.start_level_m; }; }
    { let _ = |it: &qanat_hydraulics::model::Tank| { let _ = &it.min_level_m; }; }
    { let _ = |it: &qanat_hydraulics::model::Tank| { let _ = &it.max_level_m; }; }
    { let _ = |it: &qanat_hydraulics::model::Tank| { let _ = &it.diameter_m; }; }
    { let _ = |it: &qanat_hydraulics::model::Tank| { let _ = &it.min_volume_m3; }; }
    { let _ = |it: &qanat_hydraulics::model::Tank| { let _ = &it.volume_curve; }; }
    { let _ = |it: &qanat_hydraulics::model::Tank| { let _ = &it.overflows; }; }
    { let _ = qanat_hydraulics::model::Tank::half_full; }
    { let _ = qanat_hydraulics::model::Tank::volume_m3; }
    { use qanat_hydraulics::model::Action; }
    { let _ = |it: &qanat_hydraulics::model::Action| { let _ = &it.link; }; }
    { let _ = |it: &qanat_hydraulics::model::Action| { let _ = &it.command; }; }
    { use qanat_hydraulics::model::Command; }
    { use qanat_hydraulics::model::Command::Open; }
    { use qanat_hydraulics::model::Command::Close; }
    { use qanat_hydraulics::model::Command::Set; }
    { use qanat_hydraulics::model::Condition; }
    { use qanat_hydraulics::model::Condition::Compare; }
    { use qanat_hydraulics::model::Condition::Elapsed; }
    { use qanat_hydraulics::model::Condition::Clock; }
    { use qanat_hydraulics::model::Condition::Is; }
    { use qanat_hydraulics::model::Condition::IsNot; }
    { use qanat_hydraulics::model::Control; }
    { let _ = |it: &qanat_hydraulics::model::Control| { let _ = &it.action; }; }
    { let _ = |it: &qanat_hydraulics::model::Control| { let _ = &it.trigger; }; }
    { let _ = |it: &qanat_hydraulics::model::Control| { let _ = &it.enabled; }; }
    { let _ = qanat_hydraulics::model::Control::timed; }
    { use qanat_hydraulics::model::LinkState; }
    { use qanat_hydraulics::model::LinkState::Open; }
    { use qanat_hydraulics::model::LinkState::Closed; }
    { use qanat_hydraulics::model::LinkState::Active; }
    { use qanat_hydraulics::model::Quantity; }
    { use qanat_hydraulics::model::Quantity::SystemDemand; }
    { use qanat_hydraulics::model::Quantity::Demand; }
    { use qanat_hydraulics::model::Quantity::Head; }
    { use qanat_hydraulics::model::Quantity::Level; }
    { use qanat_hydraulics::model::Quantity::Pressure; }
    { use qanat_hydraulics::model::Quantity::FillTime; }
    { use qanat_hydraulics::model::Quantity::DrainTime; }
    { use qanat_hydraulics::model::Quantity::Flow; }
    { use qanat_hydraulics::model::Quantity::Setting; }
    { use qanat_hydraulics::model::Relation; }
    { use qanat_hydraulics::model::Relation::Equal; }
    { use qanat_hydraulics::model::Relation::Unequal; }
    { use qanat_hydraulics::model::Relation::Below; }
    { use qanat_hydraulics::model::Relation::AtMost; }
    { use qanat_hydraulics::model::Relation::Above; }
    { use qanat_hydraulics::model::Relation::AtLeast; }
    { use qanat_hydraulics::model::Rule; }
    { let _ = |it: &qanat_hydraulics::model::Rule| { let _ = &it.id; }; }
    { let _ = |it: &qanat_hydraulics::model::Rule| { let _ = &it.conditions; }; }
    { let _ = |it: &qanat_hydraulics::model::Rule| { let _ = &it.then; }; }
    { let _ = |it: &qanat_hydraulics::model::Rule| { let _ = &it.otherwise; }; }
    { let _ = |it: &qanat_hydraulics::model::Rule| { let _ = &it.priority; }; }
    { let _ = |it: &qanat_hydraulics::model::Rule| { let _ = &it.enabled; }; }
    { let _ = qanat_hydraulics::model::Rule::actions; }
    { use qanat_hydraulics::model::Trigger; }
    { use qanat_hydraulics::model::Trigger::Elapsed; }
    { use qanat_hydraulics::model::Trigger::Clock; }
    { use qanat_hydraulics::model::Trigger::Below; }
    { use qanat_hydraulics::model::Trigger::Above; }
    { use qanat_hydraulics::model::EnergySettings; }
    { let _ = |it: &qanat_hydraulics::model::EnergySettings| { let _ = &it.efficiency; }; }
    { let _ = |it: &qanat_hydraulics::model::EnergySettings| { let _ = &it.price_per_kwh; }; }
    { let _ = |it: &qanat_hydraulics::model::EnergySettings| { let _ = &it.price_pattern; }; }
    { let _ = |it: &qanat_hydraulics::model::EnergySettings| { let _ = &it.demand_charge_per_kw; }; }
    { use qanat_hydraulics::model::HeadLossLaw; }
    { use qanat_hydraulics::model::HeadLossLaw::HazenWilliams; }
    { use qanat_hydraulics::model::HeadLossLaw::DarcyWeisbach; }
    { use qanat_hydraulics::model::HeadLossLaw::ChezyManning; }
    { use qanat_hydraulics::model::Options; }
    { let _ = |it: &qanat_hydraulics::model::Options| { let _ = &it.head_loss; }; }
    { let _ = |it: &qanat_hydraulics::model::Options| { let _ = &it.specific_gravity; }; }
    { let _ = |it: &qanat_hydraulics::model::Options| { let _ = &it.viscosity_m2_s; }; }
    { let _ = |it: &qanat_hydraulics::model::Options| { let _ = &it.demand_multiplier; }; }
    { let _ = |it: &qanat_hydraulics::model::Options| { let _ = &it.default_pattern; }; }
    { let _ = |it: &qanat_hydraulics::model::Options| { let _ = &it.emitter_exponent; }; }
    { let _ = |it: &qanat_hydraulics::model::Options| { let _ = &it.emitter_backflow; }; }
    { let _ = |it: &qanat_hydraulics::model::Options| { let _ = &it.pressure_driven; }; }
    { let _ = |it: &qanat_hydraulics::model::Options| { let _ = &it.status_head_tolerance_m; }; }
    { let _ = |it: &qanat_hydraulics::model::Options| { let _ = &it.status_flow_tolerance_m3_s; }; }
    { let _ = |it: &qanat_hydraulics::model::Options| { let _ = &it.max_head_error_m; }; }
    { let _ = |it: &qanat_hydraulics::model::Options| { let _ = &it.max_flow_change_m3_s; }; }
    { use qanat_hydraulics::model::PressureDrivenDemand; }
    { let _ = |it: &qanat_hydraulics::model::PressureDrivenDemand| { let _ = &it.min_pressure_m; }; }
    { let _ = |it: &qanat_hydraulics::model::PressureDrivenDemand| { let _ = &it.required_pressure_m; }; }
    { let _ = |it: &qanat_hydraulics::model::PressureDrivenDemand| { let _ = &it.exponent; }; }
    { let _ = qanat_hydraulics::model::PressureDrivenDemand::up_to; }
    { use qanat_hydraulics::model::Times; }
    { let _ = |it: &qanat_hydraulics::model::Times| { let _ = &it.duration_s; }; }
    { let _ = |it: &qanat_hydraulics::model::Times| { let _ = &it.hydraulic_step_s; }; }
    { let _ = |it: &qanat_hydraulics::model::Times| { let _ = &it.pattern_step_s; }; }
    { let _ = |it: &qanat_hydraulics::model::Times| { let _ = &it.pattern_start_s; }; }
    { let _ = |it: &qanat_hydraulics::model::Times| { let _ = &it.report_step_s; }; }
    { let _ = |it: &qanat_hydraulics::model::Times| { let _ = &it.report_start_s; }; }
    { let _ = |it: &qanat_hydraulics::model::Times| { let _ = &it.rule_step_s; }; }
    { let _ = |it: &qanat_hydraulics::model::Times| { let _ = &it.start_clock_s; }; }
    { let _ = qanat_hydraulics::model::Times::report_times_s; }
    { use qanat_hydraulics::model::FlowUnit; }
    { use qanat_hydraulics::model::FlowUnit::Cfs; }
    { use qanat_hydraulics::model::FlowUnit::Gpm; }
    { use qanat_hydraulics::model::FlowUnit::Mgd; }
    { use qanat_hydraulics::model::FlowUnit::Imgd; }
    { use qanat_hydraulics::model::FlowUnit::Afd; }
    { use qanat_hydraulics::model::FlowUnit::Lps; }
    { use qanat_hydraulics::model::FlowUnit::Lpm; }
    { use qanat_hydraulics::model::FlowUnit::Mld; }
    { use qanat_hydraulics::model::FlowUnit::Cmh; }
    { use qanat_hydraulics::model::FlowUnit::Cmd; }
    { use qanat_hydraulics::model::FlowUnit::Cms; }
    { use qanat_hydraulics::model::PressureUnit; }
    { use qanat_hydraulics::model::PressureUnit::Psi; }
    { use qanat_hydraulics::model::PressureUnit::Kpa; }
    { use qanat_hydraulics::model::PressureUnit::Bar; }
    { use qanat_hydraulics::model::PressureUnit::Metres; }
    { use qanat_hydraulics::model::PressureUnit::Feet; }
    { use qanat_hydraulics::model::Units; }
    { let _ = |it: &qanat_hydraulics::model::Units| { let _ = &it.flow; }; }
    { let _ = |it: &qanat_hydraulics::model::Units| { let _ = &it.pressure; }; }
    { let _ = qanat_hydraulics::model::Units::length; }
    { let _ = qanat_hydraulics::model::Units::flow; }
    { let _ = qanat_hydraulics::model::Units::pressure; }
    { use qanat_hydraulics::model::NodeIndex; }
    { let _ = qanat_hydraulics::model::NodeIndex::get; }
    { use qanat_hydraulics::model::LinkIndex; }
    { let _ = qanat_hydraulics::model::LinkIndex::get; }
    { use qanat_hydraulics::model::PatternIndex; }
    { let _ = qanat_hydraulics::model::PatternIndex::get; }
    { use qanat_hydraulics::model::Model; }
    { let _ = |it: &qanat_hydraulics::model::Model| { let _ = &it.nodes; }; }
    { let _ = |it: &qanat_hydraulics::model::Model| { let _ = &it.links; }; }
    { let _ = |it: &qanat_hydraulics::model::Model| { let _ = &it.patterns; }; }
    { let _ = |it: &qanat_hydraulics::model::Model| { let _ = &it.controls; }; }
    { let _ = |it: &qanat_hydraulics::model::Model| { let _ = &it.rules; }; }
    { let _ = |it: &qanat_hydraulics::model::Model| { let _ = &it.times; }; }
    { let _ = |it: &qanat_hydraulics::model::Model| { let _ = &it.options; }; }
    { let _ = |it: &qanat_hydraulics::model::Model| { let _ = &it.energy; }; }
    { let _ = |it: &qanat_hydraulics::model::Model| { let _ = &it.units; }; }
    { let _ = qanat_hydraulics::model::Model::add_junction; }
    { let _ = qanat_hydraulics::model::Model::add_link; }
    { let _ = qanat_hydraulics::model::Model::indexed_nodes; }
    { let _ = qanat_hydraulics::model::Model::indexed_links; }
    { let _ = qanat_hydraulics::model::Model::tanks; }
    { let _ = qanat_hydraulics::model::Model::pumps; }
    { let _ = qanat_hydraulics::model::Model::actions; }
    { let _ = qanat_hydraulics::model::Model::add_pattern; }
    { let _ = qanat_hydraulics::model::Model::factor_at; }
    { let _ = qanat_hydraulics::model::Model::price_per_kwh; }
    { use qanat_hydraulics::risk; }
    { use qanat_hydraulics::risk::Method; }
    { use qanat_hydraulics::risk::Method::Linearisation; }
    { use qanat_hydraulics::risk::Method::Sampling; }
    { use qanat_hydraulics::risk::Options; }
    { let _ = |it: &qanat_hydraulics::risk::Options| { let _ = &it.uncertainty; }; }
    { let _ = |it: &qanat_hydraulics::risk::Options| { let _ = &it.min_pressure_m; }; }
    { let _ = |it: &qanat_hydraulics::risk::Options| { let _ = &it.method; }; }
    { let _ = |it: &qanat_hydraulics::risk::Options| { let _ = &it.samples; }; }
    { let _ = |it: &qanat_hydraulics::risk::Options| { let _ = &it.seed; }; }
    { let _ = |it: &qanat_hydraulics::risk::Options| { let _ = &it.keep; }; }
    { use qanat_hydraulics::risk::Spread; }
    { let _ = |it: &qanat_hydraulics::risk::Spread| { let _ = &it.mean; }; }
    { let _ = |it: &qanat_hydraulics::risk::Spread| { let _ = &it.std; }; }
    { use qanat_hydraulics::risk::Exposure; }
    { let _ = |it: &qanat_hydraulics::risk::Exposure| { let _ = &it.pressure_m; }; }
    { let _ = |it: &qanat_hydraulics::risk::Exposure| { let _ = &it.deficit_probability; }; }
    { use qanat_hydraulics::risk::Risk; }
    { let _ = |it: &qanat_hydraulics::risk::Risk| { let _ = &it.method; }; }
    { let _ = |it: &qanat_hydraulics::risk::Risk| { let _ = &it.reason; }; }
    { let _ = |it: &qanat_hydraulics::risk::Risk| { let _ = &it.samples; }; }
    { let _ = |it: &qanat_hydraulics::risk::Risk| { let _ = &it.warnings; }; }
    { let _ = |it: &qanat_hydraulics::risk::Risk| { let _ = &it.times_s; }; }
    { let _ = |it: &qanat_hydraulics::risk::Risk| { let _ = &it.nodes; }; }
    { let _ = |it: &qanat_hydraulics::risk::Risk| { let _ = &it.flows_m3_s; }; }
    { let _ = |it: &qanat_hydraulics::risk::Risk| { let _ = &it.tank_levels_m; }; }
    { let _ = |it: &qanat_hydraulics::risk::Risk| { let _ = &it.cost; }; }
    { let _ = |it: &qanat_hydraulics::risk::Risk| { let _ = &it.mean_pressure_m; }; }
    { let _ = |it: &qanat_hydraulics::risk::Risk| { let _ = &it.most_at_risk; }; }
    { use qanat_hydraulics::risk::risk; }
    { use qanat_hydraulics::side_file; }
    { use qanat_hydraulics::side_file::apply; }
    { use qanat_hydraulics::side_file::validate; }
    { use qanat_hydraulics::simulate; }
    { use qanat_hydraulics::simulate::Energy; }
    { let _ = |it: &qanat_hydraulics::simulate::Energy| { let _ = &it.kwh; }; }
    { let _ = |it: &qanat_hydraulics::simulate::Energy| { let _ = &it.cost; }; }
    { let _ = |it: &qanat_hydraulics::simulate::Energy| { let _ = &it.peak_kw; }; }
    { let _ = |it: &qanat_hydraulics::simulate::Energy| { let _ = &it.pumps; }; }
    { use qanat_hydraulics::simulate::PumpUse; }
    { let _ = |it: &qanat_hydraulics::simulate::PumpUse| { let _ = &it.link; }; }
    { let _ = |it: &qanat_hydraulics::simulate::PumpUse| { let _ = &it.kwh; }; }
    { let _ = |it: &qanat_hydraulics::simulate::PumpUse| { let _ = &it.cost; }; }
    { let _ = |it: &qanat_hydraulics::simulate::PumpUse| { let _ = &it.volume_m3; }; }
    { let _ = |it: &qanat_hydraulics::simulate::PumpUse| { let _ = &it.running_s; }; }
    { let _ = |it: &qanat_hydraulics::simulate::PumpUse| { let _ = &it.starts; }; }
    { use qanat_hydraulics::simulate::LowestPressure; }
    { let _ = |it: &qanat_hydraulics::simulate::LowestPressure| { let _ = &it.node; }; }
    { let _ = |it: &qanat_hydraulics::simulate::LowestPressure| { let _ = &it.time_s; }; }
    { let _ = |it: &qanat_hydraulics::simulate::LowestPressure| { let _ = &it.pressure_m; }; }
    { use qanat_hydraulics::simulate::Selection; }
    { let _ = |it: &qanat_hydraulics::simulate::Selection| { let _ = &it.nodes; }; }
    { let _ = |it: &qanat_hydraulics::simulate::Selection| { let _ = &it.links; }; }
    { let _ = qanat_hydraulics::simulate::Selection::all; }
    { use qanat_hydraulics::simulate::Simulation; }
    { let _ = |it: &qanat_hydraulics::simulate::Simulation| { let _ = &it.times_s; }; }
    { let _ = |it: &qanat_hydraulics::simulate::Simulation| { let _ = &it.heads_m; }; }
    { let _ = |it: &qanat_hydraulics::simulate::Simulation| { let _ = &it.flows_m3_s; }; }
    { let _ = |it: &qanat_hydraulics::simulate::Simulation| { let _ = &it.energy; }; }
    { let _ = |it: &qanat_hydraulics::simulate::Simulation| { let _ = &it.tanks; }; }
    { let _ = |it: &qanat_hydraulics::simulate::Simulation| { let _ = &it.unconverged_times_s; }; }
    { let _ = |it: &qanat_hydraulics::simulate::Simulation| { let _ = &it.mean_head_m; }; }
    { let _ = |it: &qanat_hydraulics::simulate::Simulation| { let _ = &it.lowest_pressure; }; }
    { let _ = |it: &qanat_hydraulics::simulate::Simulation| { let _ = &it.first_cut_off; }; }
    { let _ = |it: &qanat_hydraulics::simulate::Simulation| { let _ = &it.steps; }; }
    { let _ = |it: &qanat_hydraulics::simulate::Simulation| { let _ = &it.trials; }; }
    { use qanat_hydraulics::simulate::TankRange; }
    { let _ = |it: &qanat_hydraulics::simulate::TankRange| { let _ = &it.node; }; }
    { let _ = |it: &qanat_hydraulics::simulate::TankRange| { let _ = &it.start_level_m; }; }
    { let _ = |it: &qanat_hydraulics::simulate::TankRange| { let _ = &it.lowest_level_m; }; }
    { let _ = |it: &qanat_hydraulics::simulate::TankRange| { let _ = &it.highest_level_m; }; }
    { let _ = |it: &qanat_hydraulics::simulate::TankRange| { let _ = &it.end_level_m; }; }
    { let _ = qanat_hydraulics::simulate::TankRange::new; }
    { let _ = qanat_hydraulics::simulate::TankRange::reach; }
    { use qanat_hydraulics::simulate::simulate; }
    { use qanat_hydraulics::Error; }
    { use qanat_hydraulics::Error::TooManySteps; }
    { use qanat_hydraulics::Error::TooManyValues; }
    { use qanat_hydraulics::Error::TooMeshed; }
    { use qanat_hydraulics::Error::Invalid; }
    { use qanat_hydraulics::Error::Stopped; }
    { use qanat_hydraulics::Network; }
    { let _ = qanat_hydraulics::Network::new; }
    { let _ = qanat_hydraulics::Network::model; }
    { let _ = qanat_hydraulics::Network::pump_duty; }
    { use qanat_hydraulics::Scenario; }
    { let _ = |it: &qanat_hydraulics::Scenario| { let _ = &it.duration_s; }; }
    { let _ = |it: &qanat_hydraulics::Scenario| { let _ = &it.hydraulic_step_s; }; }
    { let _ = |it: &qanat_hydraulics::Scenario| { let _ = &it.start_levels_m; }; }
    { let _ = |it: &qanat_hydraulics::Scenario| { let _ = &it.schedule; }; }
    { let _ = |it: &qanat_hydraulics::Scenario| { let _ = &it.demand_factors; }; }
    { let _ = |it: &qanat_hydraulics::Scenario| { let _ = &it.head_offsets_m; }; }
    { let _ = |it: &qanat_hydraulics::Scenario| { let _ = &it.link_factors; }; }
    { let _ = |it: &qanat_hydraulics::Scenario| { let _ = &it.rough; }; }
    { let _ = qanat_hydraulics::Scenario::new; }
    { use qanat_hydraulics::LANES; }
    { use qanat_hydraulics::PressureFloors; }
    { use qanat_hydraulics::PumpState; }
    { let _ = |it: &qanat_hydraulics::PumpState| { let _ = &it.speed; }; }
    { let _ = |it: &qanat_hydraulics::PumpState| { let _ = &it.flow_m3_s; }; }
    { let _ = |it: &qanat_hydraulics::PumpState| { let _ = &it.power_kw; }; }
    { let _ = |it: &qanat_hydraulics::PumpState| { let _ = &it.head_margin_m; }; }
    { let _ = |it: &qanat_hydraulics::PumpState| { let _ = &it.flow_margin_m3_s; }; }
    { use qanat_hydraulics::Snapshot; }
    { let _ = qanat_hydraulics::Snapshot::time_s; }
    { use qanat_hydraulics::Solver; }
    { let _ = qanat_hydraulics::Solver::<1>::advance; }
    { let _ = qanat_hydraulics::Solver::<1>::refit; }
    { let _ = qanat_hydraulics::Solver::<1>::start; }
    { let _ = qanat_hydraulics::Solver::<1>::save; }
    { let _ = qanat_hydraulics::Solver::<1>::resume; }
    { let _ = qanat_hydraulics::Solver::<1>::act; }
    { let _ = qanat_hydraulics::Solver::<1>::set_level; }
    { let _ = qanat_hydraulics::Solver::<1>::state; }
    { let _ = qanat_hydraulics::Solver::<1>::pressure_margins_m; }
    { let _ = qanat_hydraulics::Solver::<1>::tangent; }
    { let _ = qanat_hydraulics::Solver::<1>::new; }
    { let _ = qanat_hydraulics::Solver::<1>::solve; }
    { use qanat_hydraulics::State; }
    { let _ = qanat_hydraulics::State::<1>::time_s; }
    { let _ = qanat_hydraulics::State::<1>::converged; }
    { let _ = qanat_hydraulics::State::<1>::head_m; }
    { let _ = qanat_hydraulics::State::<1>::pressure_m; }
    { let _ = qanat_hydraulics::State::<1>::outflow_m3_s; }
    { let _ = qanat_hydraulics::State::<1>::leakage_m3_s; }
    { let _ = qanat_hydraulics::State::<1>::system_demand_m3_s; }
    { let _ = qanat_hydraulics::State::<1>::flow_m3_s; }
    { let _ = qanat_hydraulics::State::<1>::link_state; }
    { let _ = qanat_hydraulics::State::<1>::is_told_to_close; }
    { let _ = qanat_hydraulics::State::<1>::pumps; }
    { let _ = qanat_hydraulics::State::<1>::trials; }
    { use qanat_hydraulics::Tangent; }
    { let _ = qanat_hydraulics::Tangent::heads_m; }
    { let _ = qanat_hydraulics::Tangent::flows_m3_s; }
    { let _ = qanat_hydraulics::Tangent::inflows_m3_s; }
    { use qanat_hydraulics::nearest_id; }
    { use qanat_hydraulics::Sampler; }
    { let _ = qanat_hydraulics::Sampler::new; }
    { let _ = qanat_hydraulics::Sampler::draw; }
    { use qanat_hydraulics::Uncertainty; }
    { let _ = |it: &qanat_hydraulics::Uncertainty| { let _ = &it.demand_cv; }; }
    { let _ = |it: &qanat_hydraulics::Uncertainty| { let _ = &it.demand_correlation; }; }
    { let _ = |it: &qanat_hydraulics::Uncertainty| { let _ = &it.node_spreads; }; }
    { let _ = |it: &qanat_hydraulics::Uncertainty| { let _ = &it.link_spreads; }; }
    { let _ = qanat_hydraulics::Uncertainty::of_demand; }
    { use qanat_hydraulics::Progress; }
    { use qanat_hydraulics::UNWATCHED; }
}
fn qanat_optimization() {
    { use qanat_optimization::service; }
    { use qanat_optimization::employ; }
}
fn qanat_optimize() {
    { use qanat_optimize::allocate; }
    { use qanat_optimize::allocate::Scheme; }
    { let _ = qanat_optimize::allocate::Scheme::read_measured; }
    { let _ = qanat_optimize::allocate::Scheme::read; }
    { let _ = qanat_optimize::allocate::Scheme::set_station; }
    { let _ = qanat_optimize::allocate::Scheme::set_tariff; }
    { let _ = qanat_optimize::allocate::Scheme::read_sheet; }
    { use qanat_optimize::allocate::Supply; }
    { use qanat_optimize::allocate::Supply::Free; }
    { use qanat_optimize::allocate::Supply::Full; }
    { use qanat_optimize::allocate::Supply::Deficit; }
    { use qanat_optimize::allocate::Options; }
    { let _ = |it: &qanat_optimize::allocate::Options| { let _ = &it.supply; }; }
    { let _ = |it: &qanat_optimize::allocate::Options| { let _ = &it.demand_cv; }; }
    { let _ = |it: &qanat_optimize::allocate::Options| { let _ = &it.demand_correlation; }; }
    { let _ = |it: &qanat_optimize::allocate::Options| { let _ = &it.confidence; }; }
    { let _ = |it: &qanat_optimize::allocate::Options| { let _ = &it.replan_periods; }; }
    { let _ = |it: &qanat_optimize::allocate::Options| { let _ = &it.season_seed; }; }
    { use qanat_optimize::allocate::ConsumerPlan; }
    { let _ = |it: &qanat_optimize::allocate::ConsumerPlan| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::allocate::ConsumerPlan| { let _ = &it.flow_m3_s; }; }
    { let _ = |it: &qanat_optimize::allocate::ConsumerPlan| { let _ = &it.demand_m3_s; }; }
    { let _ = |it: &qanat_optimize::allocate::ConsumerPlan| { let _ = &it.volume_m3; }; }
    { let _ = |it: &qanat_optimize::allocate::ConsumerPlan| { let _ = &it.demand_m3; }; }
    { let _ = |it: &qanat_optimize::allocate::ConsumerPlan| { let _ = &it.share; }; }
    { use qanat_optimize::allocate::Lapse; }
    { let _ = |it: &qanat_optimize::allocate::Lapse| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::allocate::Lapse| { let _ = &it.kind; }; }
    { let _ = |it: &qanat_optimize::allocate::Lapse| { let _ = &it.period; }; }
    { let _ = |it: &qanat_optimize::allocate::Lapse| { let _ = &it.volume_m3; }; }
    { use qanat_optimize::allocate::LapseKind; }
    { use qanat_optimize::allocate::LapseKind::Overflowed; }
    { use qanat_optimize::allocate::LapseKind::RanShort; }
    { use qanat_optimize::allocate::LapseKind::EndedLow; }
    { use qanat_optimize::allocate::Limit; }
    { let _ = |it: &qanat_optimize::allocate::Limit| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::allocate::Limit| { let _ = &it.kind; }; }
    { let _ = |it: &qanat_optimize::allocate::Limit| { let _ = &it.period; }; }
    { let _ = |it: &qanat_optimize::allocate::Limit| { let _ = &it.value; }; }
    { let _ = |it: &qanat_optimize::allocate::Limit| { let _ = &it.worth; }; }
    { use qanat_optimize::allocate::LimitKind; }
    { use qanat_optimize::allocate::LimitKind::MaxFlow; }
    { use qanat_optimize::allocate::LimitKind::MinFlow; }
    { use qanat_optimize::allocate::LimitKind::MaxChange; }
    { use qanat_optimize::allocate::LimitKind::MaxVolume; }
    { use qanat_optimize::allocate::LimitKind::MinVolume; }
    { use qanat_optimize::allocate::LimitKind::FinalVolume; }
    { let _ = qanat_optimize::allocate::LimitKind::is_volume; }
    { use qanat_optimize::allocate::Outcome; }
    { let _ = |it: &qanat_optimize::allocate::Outcome| { let _ = &it.cost; }; }
    { let _ = |it: &qanat_optimize::allocate::Outcome| { let _ = &it.energy_cost; }; }
    { let _ = |it: &qanat_optimize::allocate::Outcome| { let _ = &it.penalty_cost; }; }
    { let _ = |it: &qanat_optimize::allocate::Outcome| { let _ = &it.structures; }; }
    { let _ = |it: &qanat_optimize::allocate::Outcome| { let _ = &it.consumers; }; }
    { let _ = |it: &qanat_optimize::allocate::Outcome| { let _ = &it.storages; }; }
    { use qanat_optimize::allocate::Period; }
    { let _ = |it: &qanat_optimize::allocate::Period| { let _ = &it.number; }; }
    { let _ = |it: &qanat_optimize::allocate::Period| { let _ = &it.start_s; }; }
    { let _ = |it: &qanat_optimize::allocate::Period| { let _ = &it.end_s; }; }
    { use qanat_optimize::allocate::Plan; }
    { let _ = |it: &qanat_optimize::allocate::Plan| { let _ = &it.periods; }; }
    { let _ = |it: &qanat_optimize::allocate::Plan| { let _ = &it.outcome; }; }
    { let _ = |it: &qanat_optimize::allocate::Plan| { let _ = &it.limits; }; }
    { let _ = |it: &qanat_optimize::allocate::Plan| { let _ = &it.water_values_per_m3; }; }
    { let _ = |it: &qanat_optimize::allocate::Plan| { let _ = &it.season; }; }
    { let _ = |it: &qanat_optimize::allocate::Plan| { let _ = &it.warnings; }; }
    { use qanat_optimize::allocate::Season; }
    { let _ = |it: &qanat_optimize::allocate::Season| { let _ = &it.outcome; }; }
    { let _ = |it: &qanat_optimize::allocate::Season| { let _ = &it.lapses; }; }
    { let _ = |it: &qanat_optimize::allocate::Season| { let _ = &it.eased_periods; }; }
    { use qanat_optimize::allocate::Spell; }
    { let _ = |it: &qanat_optimize::allocate::Spell| { let _ = &it.period; }; }
    { let _ = |it: &qanat_optimize::allocate::Spell| { let _ = &it.start_s; }; }
    { let _ = |it: &qanat_optimize::allocate::Spell| { let _ = &it.end_s; }; }
    { let _ = |it: &qanat_optimize::allocate::Spell| { let _ = &it.setting; }; }
    { use qanat_optimize::allocate::StoragePlan; }
    { let _ = |it: &qanat_optimize::allocate::StoragePlan| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::allocate::StoragePlan| { let _ = &it.volume_m3; }; }
    { let _ = |it: &qanat_optimize::allocate::StoragePlan| { let _ = &it.margin_m3; }; }
    { use qanat_optimize::allocate::StructurePlan; }
    { let _ = |it: &qanat_optimize::allocate::StructurePlan| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::allocate::StructurePlan| { let _ = &it.flow_m3_s; }; }
    { let _ = |it: &qanat_optimize::allocate::StructurePlan| { let _ = &it.volume_m3; }; }
    { let _ = |it: &qanat_optimize::allocate::StructurePlan| { let _ = &it.energy_kwh; }; }
    { let _ = |it: &qanat_optimize::allocate::StructurePlan| { let _ = &it.spells; }; }
    { use qanat_optimize::allocate::allocate; }
    { use qanat_optimize::diagnose; }
    { use qanat_optimize::diagnose::diagnose_sections; }
    { use qanat_optimize::diagnose::Diagnosis; }
    { let _ = |it: &qanat_optimize::diagnose::Diagnosis| { let _ = &it.pipes; }; }
    { let _ = |it: &qanat_optimize::diagnose::Diagnosis| { let _ = &it.warnings; }; }
    { use qanat_optimize::diagnose::Finding; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.length_m; }; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.diameter_mm; }; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.time_s; }; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.flow_m3_s; }; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.velocity_m_s; }; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.reynolds; }; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.regime; }; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.friction_factor; }; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.loss_m; }; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.loss_m_per_km; }; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.wasted_kwh_per_day; }; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.demand_lost_m3_s; }; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.demand_lost_share; }; }
    { let _ = |it: &qanat_optimize::diagnose::Finding| { let _ = &it.critical; }; }
    { use qanat_optimize::diagnose::Regime; }
    { use qanat_optimize::diagnose::Regime::Still; }
    { use qanat_optimize::diagnose::Regime::Laminar; }
    { use qanat_optimize::diagnose::Regime::Transitional; }
    { use qanat_optimize::diagnose::Regime::Turbulent; }
    { use qanat_optimize::diagnose::Reason; }
    { use qanat_optimize::diagnose::Reason::Velocity; }
    { use qanat_optimize::diagnose::Reason::Loss; }
    { use qanat_optimize::diagnose::Reason::Outage; }
    { use qanat_optimize::diagnose::diagnose; }
    { use qanat_optimize::dispatch; }
    { use qanat_optimize::dispatch::Station; }
    { let _ = qanat_optimize::dispatch::Station::read; }
    { use qanat_optimize::dispatch::Day; }
    { let _ = |it: &qanat_optimize::dispatch::Day| { let _ = &it.energy_kwh; }; }
    { let _ = |it: &qanat_optimize::dispatch::Day| { let _ = &it.unlimited_energy_kwh; }; }
    { let _ = |it: &qanat_optimize::dispatch::Day| { let _ = &it.periods; }; }
    { let _ = |it: &qanat_optimize::dispatch::Day| { let _ = &it.starts; }; }
    { use qanat_optimize::dispatch::Period; }
    { let _ = |it: &qanat_optimize::dispatch::Period| { let _ = &it.start_s; }; }
    { let _ = |it: &qanat_optimize::dispatch::Period| { let _ = &it.end_s; }; }
    { let _ = |it: &qanat_optimize::dispatch::Period| { let _ = &it.target_m3_s; }; }
    { let _ = |it: &qanat_optimize::dispatch::Period| { let _ = &it.static_head_m; }; }
    { let _ = |it: &qanat_optimize::dispatch::Period| { let _ = &it.setting; }; }
    { use qanat_optimize::dispatch::Plan; }
    { let _ = |it: &qanat_optimize::dispatch::Plan| { let _ = &it.setting; }; }
    { let _ = |it: &qanat_optimize::dispatch::Plan| { let _ = &it.proved; }; }
    { let _ = |it: &qanat_optimize::dispatch::Plan| { let _ = &it.present; }; }
    { let _ = |it: &qanat_optimize::dispatch::Plan| { let _ = &it.day; }; }
    { let _ = |it: &qanat_optimize::dispatch::Plan| { let _ = &it.warnings; }; }
    { use qanat_optimize::dispatch::Present; }
    { let _ = |it: &qanat_optimize::dispatch::Present| { let _ = &it.setting; }; }
    { let _ = |it: &qanat_optimize::dispatch::Present| { let _ = &it.saving_kw; }; }
    { let _ = |it: &qanat_optimize::dispatch::Present| { let _ = &it.meets_target; }; }
    { use qanat_optimize::dispatch::RunningUnit; }
    { let _ = |it: &qanat_optimize::dispatch::RunningUnit| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::dispatch::RunningUnit| { let _ = &it.blade_angle_deg; }; }
    { let _ = |it: &qanat_optimize::dispatch::RunningUnit| { let _ = &it.speed; }; }
    { let _ = |it: &qanat_optimize::dispatch::RunningUnit| { let _ = &it.flow_m3_s; }; }
    { let _ = |it: &qanat_optimize::dispatch::RunningUnit| { let _ = &it.head_m; }; }
    { let _ = |it: &qanat_optimize::dispatch::RunningUnit| { let _ = &it.efficiency; }; }
    { let _ = |it: &qanat_optimize::dispatch::RunningUnit| { let _ = &it.power_kw; }; }
    { use qanat_optimize::dispatch::Setting; }
    { let _ = |it: &qanat_optimize::dispatch::Setting| { let _ = &it.flow_m3_s; }; }
    { let _ = |it: &qanat_optimize::dispatch::Setting| { let _ = &it.power_kw; }; }
    { let _ = |it: &qanat_optimize::dispatch::Setting| { let _ = &it.running; }; }
    { use qanat_optimize::dispatch::Starts; }
    { let _ = |it: &qanat_optimize::dispatch::Starts| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::dispatch::Starts| { let _ = &it.starts; }; }
    { use qanat_optimize::dispatch::Options; }
    { let _ = |it: &qanat_optimize::dispatch::Options| { let _ = &it.target_m3_s; }; }
    { let _ = |it: &qanat_optimize::dispatch::Options| { let _ = &it.out_of_service; }; }
    { use qanat_optimize::dispatch::dispatch; }
    { use qanat_optimize::schedule; }
    { use qanat_optimize::schedule::Backtest; }
    { let _ = |it: &qanat_optimize::schedule::Backtest| { let _ = &it.outcome; }; }
    { let _ = |it: &qanat_optimize::schedule::Backtest| { let _ = &it.plans; }; }
    { let _ = |it: &qanat_optimize::schedule::Backtest| { let _ = &it.best_efforts; }; }
    { let _ = |it: &qanat_optimize::schedule::Backtest| { let _ = &it.demand_factors; }; }
    { use qanat_optimize::schedule::Rehearsal; }
    { let _ = |it: &qanat_optimize::schedule::Rehearsal| { let _ = &it.replan_every_s; }; }
    { let _ = |it: &qanat_optimize::schedule::Rehearsal| { let _ = &it.error_cv; }; }
    { let _ = |it: &qanat_optimize::schedule::Rehearsal| { let _ = &it.error_correlation; }; }
    { let _ = |it: &qanat_optimize::schedule::Rehearsal| { let _ = &it.margin; }; }
    { use qanat_optimize::schedule::backtest; }
    { use qanat_optimize::schedule::Baseline; }
    { let _ = |it: &qanat_optimize::schedule::Baseline| { let _ = &it.logged_from_s; }; }
    { let _ = |it: &qanat_optimize::schedule::Baseline| { let _ = &it.cost; }; }
    { let _ = |it: &qanat_optimize::schedule::Baseline| { let _ = &it.kwh; }; }
    { let _ = |it: &qanat_optimize::schedule::Baseline| { let _ = &it.volume_m3; }; }
    { let _ = |it: &qanat_optimize::schedule::Baseline| { let _ = &it.starts; }; }
    { let _ = |it: &qanat_optimize::schedule::Baseline| { let _ = &it.extra_stored_m3; }; }
    { let _ = |it: &qanat_optimize::schedule::Baseline| { let _ = &it.extra_stored_value; }; }
    { let _ = |it: &qanat_optimize::schedule::Baseline| { let _ = &it.saving; }; }
    { let _ = |it: &qanat_optimize::schedule::Baseline| { let _ = &it.breaches; }; }
    { let _ = |it: &qanat_optimize::schedule::Baseline| { let _ = &it.runs_s; }; }
    { let _ = |it: &qanat_optimize::schedule::Baseline| { let _ = &it.tanks; }; }
    { use qanat_optimize::schedule::Breach; }
    { let _ = |it: &qanat_optimize::schedule::Breach| { let _ = &it.kind; }; }
    { let _ = |it: &qanat_optimize::schedule::Breach| { let _ = &it.element; }; }
    { let _ = |it: &qanat_optimize::schedule::Breach| { let _ = &it.time_s; }; }
    { let _ = |it: &qanat_optimize::schedule::Breach| { let _ = &it.amount; }; }
    { let _ = |it: &qanat_optimize::schedule::Breach| { let _ = &it.message; }; }
    { use qanat_optimize::schedule::BreachKind; }
    { use qanat_optimize::schedule::BreachKind::MinPressure; }
    { use qanat_optimize::schedule::BreachKind::MaxPressure; }
    { use qanat_optimize::schedule::BreachKind::Suction; }
    { use qanat_optimize::schedule::BreachKind::MinLevel; }
    { use qanat_optimize::schedule::BreachKind::MaxLevel; }
    { use qanat_optimize::schedule::BreachKind::EndLevel; }
    { use qanat_optimize::schedule::BreachKind::TimedLevel; }
    { use qanat_optimize::schedule::BreachKind::Turnover; }
    { use qanat_optimize::schedule::BreachKind::PumpCurve; }
    { use qanat_optimize::schedule::BreachKind::PumpIdle; }
    { use qanat_optimize::schedule::BreachKind::MaxPower; }
    { use qanat_optimize::schedule::BreachKind::MaxRunning; }
    { use qanat_optimize::schedule::BreachKind::SourceFlow; }
    { use qanat_optimize::schedule::BreachKind::SourceRamp; }
    { use qanat_optimize::schedule::BreachKind::SourceVolume; }
    { use qanat_optimize::schedule::BreachKind::MaxStarts; }
    { use qanat_optimize::schedule::BreachKind::MinRun; }
    { use qanat_optimize::schedule::BreachKind::MinRest; }
    { use qanat_optimize::schedule::BreachKind::Forced; }
    { use qanat_optimize::schedule::BreachKind::Setting; }
    { use qanat_optimize::schedule::BreachKind::Confidence; }
    { use qanat_optimize::schedule::BreachKind::Convergence; }
    { use qanat_optimize::schedule::Appraisal; }
    { let _ = |it: &qanat_optimize::schedule::Appraisal| { let _ = &it.problem; }; }
    { let _ = |it: &qanat_optimize::schedule::Appraisal| { let _ = &it.plan; }; }
    { let _ = |it: &qanat_optimize::schedule::Appraisal| { let _ = &it.choices; }; }
    { let _ = |it: &qanat_optimize::schedule::Appraisal| { let _ = &it.leakage_m3; }; }
    { let _ = |it: &qanat_optimize::schedule::Appraisal| { let _ = &it.low_pressure_risk; }; }
    { let _ = |it: &qanat_optimize::schedule::Appraisal| { let _ = &it.capital_cost; }; }
    { let _ = |it: &qanat_optimize::schedule::Appraisal| { let _ = &it.yearly_cost; }; }
    { let _ = |it: &qanat_optimize::schedule::Appraisal| { let _ = &it.lifetime_cost; }; }
    { use qanat_optimize::schedule::Choice; }
    { let _ = |it: &qanat_optimize::schedule::Choice| { let _ = &it.element; }; }
    { let _ = |it: &qanat_optimize::schedule::Choice| { let _ = &it.field; }; }
    { let _ = |it: &qanat_optimize::schedule::Choice| { let _ = &it.value; }; }
    { let _ = |it: &qanat_optimize::schedule::Choice| { let _ = &it.cost; }; }
    { use qanat_optimize::schedule::Study; }
    { let _ = qanat_optimize::schedule::Study::read; }
    { let _ = qanat_optimize::schedule::Study::names; }
    { let _ = qanat_optimize::schedule::Study::variant; }
    { use qanat_optimize::schedule::Variant; }
    { let _ = qanat_optimize::schedule::Variant::network; }
    { let _ = qanat_optimize::schedule::Variant::tariffs; }
    { use qanat_optimize::schedule::appraise; }
    { use qanat_optimize::schedule::Draft; }
    { let _ = qanat_optimize::schedule::Draft::read; }
    { use qanat_optimize::schedule::Error; }
    { use qanat_optimize::schedule::Error::Invalid; }
    { use qanat_optimize::schedule::Error::Unreadable; }
    { use qanat_optimize::schedule::Error::Impossible; }
    { use qanat_optimize::schedule::Error::NotFound; }
    { use qanat_optimize::schedule::Fallback; }
    { let _ = |it: &qanat_optimize::schedule::Fallback| { let _ = &it.triggers; }; }
    { let _ = |it: &qanat_optimize::schedule::Fallback| { let _ = &it.outcome; }; }
    { let _ = |it: &qanat_optimize::schedule::Fallback| { let _ = &it.network; }; }
    { use qanat_optimize::schedule::LevelTrigger; }
    { let _ = |it: &qanat_optimize::schedule::LevelTrigger| { let _ = &it.pump; }; }
    { let _ = |it: &qanat_optimize::schedule::LevelTrigger| { let _ = &it.tank; }; }
    { let _ = |it: &qanat_optimize::schedule::LevelTrigger| { let _ = &it.start_level_m; }; }
    { let _ = |it: &qanat_optimize::schedule::LevelTrigger| { let _ = &it.stop_level_m; }; }
    { let _ = |it: &qanat_optimize::schedule::LevelTrigger| { let _ = &it.speed; }; }
    { use qanat_optimize::schedule::Limits; }
    { let _ = qanat_optimize::schedule::Limits::read; }
    { use qanat_optimize::schedule::MeterPlan; }
    { let _ = |it: &qanat_optimize::schedule::MeterPlan| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::schedule::MeterPlan| { let _ = &it.loads; }; }
    { use qanat_optimize::schedule::Budget; }
    { let _ = |it: &qanat_optimize::schedule::Budget| { let _ = &it.seed; }; }
    { let _ = |it: &qanat_optimize::schedule::Budget| { let _ = &it.time_limit; }; }
    { use qanat_optimize::schedule::Confidence; }
    { let _ = |it: &qanat_optimize::schedule::Confidence| { let _ = &it.probability; }; }
    { let _ = |it: &qanat_optimize::schedule::Confidence| { let _ = &it.uncertainty; }; }
    { use qanat_optimize::schedule::Options; }
    { let _ = |it: &qanat_optimize::schedule::Options| { let _ = &it.horizon_s; }; }
    { let _ = |it: &qanat_optimize::schedule::Options| { let _ = &it.step_s; }; }
    { let _ = |it: &qanat_optimize::schedule::Options| { let _ = &it.may_leave_step; }; }
    { let _ = |it: &qanat_optimize::schedule::Options| { let _ = &it.max_starts; }; }
    { let _ = |it: &qanat_optimize::schedule::Options| { let _ = &it.min_pressure_m; }; }
    { let _ = |it: &qanat_optimize::schedule::Options| { let _ = &it.prices; }; }
    { let _ = |it: &qanat_optimize::schedule::Options| { let _ = &it.demand_charge_per_kw; }; }
    { let _ = |it: &qanat_optimize::schedule::Options| { let _ = &it.confidence; }; }
    { let _ = |it: &qanat_optimize::schedule::Options| { let _ = &it.margin; }; }
    { let _ = |it: &qanat_optimize::schedule::Options| { let _ = &it.best_effort; }; }
    { use qanat_optimize::schedule::Standing; }
    { let _ = |it: &qanat_optimize::schedule::Standing| { let _ = &it.share_done; }; }
    { let _ = |it: &qanat_optimize::schedule::Standing| { let _ = &it.best_cost; }; }
    { use qanat_optimize::schedule::Watcher; }
    { use qanat_optimize::schedule::Outlook; }
    { let _ = |it: &qanat_optimize::schedule::Outlook| { let _ = &it.daily_cv; }; }
    { let _ = qanat_optimize::schedule::Outlook::read; }
    { let _ = qanat_optimize::schedule::Outlook::apply; }
    { use qanat_optimize::schedule::Plan; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.cost; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.demand_cost; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.water_cost; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.cost_at_file_step; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.kwh; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.volume_m3; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.peak_kw; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.pumps; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.valves; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.tanks; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.meters; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.baseline; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.share_of_draws_held; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.estimated_gap; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.safety_cost; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.changed_s; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.breaches; }; }
    { let _ = |it: &qanat_optimize::schedule::Plan| { let _ = &it.warnings; }; }
    { let _ = qanat_optimize::schedule::Plan::VERSION; }
    { use qanat_optimize::schedule::PumpPlan; }
    { let _ = |it: &qanat_optimize::schedule::PumpPlan| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::schedule::PumpPlan| { let _ = &it.runs; }; }
    { let _ = |it: &qanat_optimize::schedule::PumpPlan| { let _ = &it.starts; }; }
    { let _ = |it: &qanat_optimize::schedule::PumpPlan| { let _ = &it.kwh; }; }
    { let _ = |it: &qanat_optimize::schedule::PumpPlan| { let _ = &it.cost; }; }
    { let _ = |it: &qanat_optimize::schedule::PumpPlan| { let _ = &it.volume_m3; }; }
    { let _ = |it: &qanat_optimize::schedule::PumpPlan| { let _ = &it.prices; }; }
    { let _ = |it: &qanat_optimize::schedule::PumpPlan| { let _ = &it.history; }; }
    { use qanat_optimize::schedule::Run; }
    { let _ = |it: &qanat_optimize::schedule::Run| { let _ = &it.start_s; }; }
    { let _ = |it: &qanat_optimize::schedule::Run| { let _ = &it.end_s; }; }
    { let _ = |it: &qanat_optimize::schedule::Run| { let _ = &it.setting; }; }
    { use qanat_optimize::schedule::TankPlan; }
    { let _ = |it: &qanat_optimize::schedule::TankPlan| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::schedule::TankPlan| { let _ = &it.range; }; }
    { let _ = |it: &qanat_optimize::schedule::TankPlan| { let _ = &it.target_level_m; }; }
    { let _ = |it: &qanat_optimize::schedule::TankPlan| { let _ = &it.min_level_m; }; }
    { let _ = |it: &qanat_optimize::schedule::TankPlan| { let _ = &it.max_level_m; }; }
    { let _ = |it: &qanat_optimize::schedule::TankPlan| { let _ = &it.levels_m; }; }
    { let _ = qanat_optimize::schedule::TankPlan::LEVEL_STEP_S; }
    { use qanat_optimize::schedule::ValvePlan; }
    { let _ = |it: &qanat_optimize::schedule::ValvePlan| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::schedule::ValvePlan| { let _ = &it.runs; }; }
    { use qanat_optimize::schedule::Problem; }
    { let _ = qanat_optimize::schedule::Problem::compare_with_log; }
    { let _ = qanat_optimize::schedule::Problem::export; }
    { let _ = qanat_optimize::schedule::Problem::fallback; }
    { let _ = qanat_optimize::schedule::Problem::new; }
    { let _ = qanat_optimize::schedule::Problem::horizon; }
    { let _ = qanat_optimize::schedule::Problem::model; }
    { let _ = qanat_optimize::schedule::Problem::is_quick_to_explain; }
    { let _ = qanat_optimize::schedule::Problem::explain; }
    { let _ = qanat_optimize::schedule::Problem::replan; }
    { use qanat_optimize::schedule::Cause; }
    { use qanat_optimize::schedule::Cause::Rule; }
    { use qanat_optimize::schedule::Cause::Price; }
    { use qanat_optimize::schedule::Cause::Level; }
    { use qanat_optimize::schedule::Cause::Pressure; }
    { use qanat_optimize::schedule::Cause::Limit; }
    { use qanat_optimize::schedule::Cause::Cost; }
    { use qanat_optimize::schedule::Cause::Reserve; }
    { use qanat_optimize::schedule::Switch; }
    { let _ = |it: &qanat_optimize::schedule::Switch| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::schedule::Switch| { let _ = &it.time_s; }; }
    { let _ = |it: &qanat_optimize::schedule::Switch| { let _ = &it.running; }; }
    { let _ = |it: &qanat_optimize::schedule::Switch| { let _ = &it.cause; }; }
    { let _ = |it: &qanat_optimize::schedule::Switch| { let _ = &it.reason; }; }
    { use qanat_optimize::schedule::Fault; }
    { use qanat_optimize::schedule::Fault::Stale; }
    { use qanat_optimize::schedule::Fault::Frozen; }
    { use qanat_optimize::schedule::Fault::Impossible; }
    { use qanat_optimize::schedule::Flag; }
    { let _ = |it: &qanat_optimize::schedule::Flag| { let _ = &it.tag; }; }
    { let _ = |it: &qanat_optimize::schedule::Flag| { let _ = &it.fault; }; }
    { let _ = |it: &qanat_optimize::schedule::Flag| { let _ = &it.message; }; }
    { use qanat_optimize::schedule::Tags; }
    { let _ = qanat_optimize::schedule::Tags::read; }
    { use qanat_optimize::schedule::Telemetry; }
    { let _ = qanat_optimize::schedule::Telemetry::new; }
    { let _ = qanat_optimize::schedule::Telemetry::flags; }
    { use qanat_optimize::schedule::Comparison; }
    { let _ = |it: &qanat_optimize::schedule::Comparison| { let _ = &it.tag; }; }
    { let _ = |it: &qanat_optimize::schedule::Comparison| { let _ = &it.element; }; }
    { let _ = |it: &qanat_optimize::schedule::Comparison| { let _ = &it.quantity; }; }
    { let _ = |it: &qanat_optimize::schedule::Comparison| { let _ = &it.readings; }; }
    { let _ = |it: &qanat_optimize::schedule::Comparison| { let _ = &it.mean_error; }; }
    { let _ = |it: &qanat_optimize::schedule::Comparison| { let _ = &it.rms_error; }; }
    { let _ = |it: &qanat_optimize::schedule::Comparison| { let _ = &it.worst_error; }; }
    { let _ = |it: &qanat_optimize::schedule::Comparison| { let _ = &it.fitted_rms_error; }; }
    { use qanat_optimize::schedule::PumpFit; }
    { let _ = |it: &qanat_optimize::schedule::PumpFit| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::schedule::PumpFit| { let _ = &it.head_factor; }; }
    { let _ = |it: &qanat_optimize::schedule::PumpFit| { let _ = &it.power_factor; }; }
    { use qanat_optimize::schedule::Quantity; }
    { use qanat_optimize::schedule::Quantity::Level; }
    { use qanat_optimize::schedule::Quantity::Flow; }
    { use qanat_optimize::schedule::Quantity::Power; }
    { use qanat_optimize::schedule::Validation; }
    { let _ = |it: &qanat_optimize::schedule::Validation| { let _ = &it.duration_s; }; }
    { let _ = |it: &qanat_optimize::schedule::Validation| { let _ = &it.comparisons; }; }
    { let _ = |it: &qanat_optimize::schedule::Validation| { let _ = &it.demand_factor; }; }
    { let _ = |it: &qanat_optimize::schedule::Validation| { let _ = &it.pumps; }; }
    { let _ = |it: &qanat_optimize::schedule::Validation| { let _ = &it.warnings; }; }
    { use qanat_optimize::schedule::validate; }
    { use qanat_optimize::schedule::verify; }
    { use qanat_optimize::schedule::schedule; }
    { use qanat_optimize::size; }
    { use qanat_optimize::size::Brief; }
    { let _ = |it: &qanat_optimize::size::Brief| { let _ = &it.goal; }; }
    { let _ = |it: &qanat_optimize::size::Brief| { let _ = &it.budget; }; }
    { let _ = qanat_optimize::size::Brief::read; }
    { let _ = qanat_optimize::size::Brief::read_catalog; }
    { use qanat_optimize::size::Goal; }
    { use qanat_optimize::size::Goal::Cost; }
    { use qanat_optimize::size::Goal::Loss; }
    { use qanat_optimize::size::Goal::Energy; }
    { use qanat_optimize::size::CurvePoint; }
    { let _ = |it: &qanat_optimize::size::CurvePoint| { let _ = &it.cost; }; }
    { let _ = |it: &qanat_optimize::size::CurvePoint| { let _ = &it.figures; }; }
    { use qanat_optimize::size::Design; }
    { let _ = |it: &qanat_optimize::size::Design| { let _ = &it.cost; }; }
    { let _ = |it: &qanat_optimize::size::Design| { let _ = &it.pipes; }; }
    { let _ = |it: &qanat_optimize::size::Design| { let _ = &it.before; }; }
    { let _ = |it: &qanat_optimize::size::Design| { let _ = &it.after; }; }
    { let _ = |it: &qanat_optimize::size::Design| { let _ = &it.order; }; }
    { let _ = |it: &qanat_optimize::size::Design| { let _ = &it.curve; }; }
    { let _ = |it: &qanat_optimize::size::Design| { let _ = &it.model; }; }
    { use qanat_optimize::size::Replacement; }
    { let _ = |it: &qanat_optimize::size::Replacement| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::size::Replacement| { let _ = &it.total_cost; }; }
    { let _ = |it: &qanat_optimize::size::Replacement| { let _ = &it.shortfall_m; }; }
    { let _ = |it: &qanat_optimize::size::Replacement| { let _ = &it.head_loss_m; }; }
    { use qanat_optimize::size::SizedPipe; }
    { let _ = |it: &qanat_optimize::size::SizedPipe| { let _ = &it.id; }; }
    { let _ = |it: &qanat_optimize::size::SizedPipe| { let _ = &it.length_m; }; }
    { let _ = |it: &qanat_optimize::size::SizedPipe| { let _ = &it.diameter_mm; }; }
    { let _ = |it: &qanat_optimize::size::SizedPipe| { let _ = &it.material; }; }
    { let _ = |it: &qanat_optimize::size::SizedPipe| { let _ = &it.kept; }; }
    { let _ = |it: &qanat_optimize::size::SizedPipe| { let _ = &it.cost; }; }
    { let _ = |it: &qanat_optimize::size::SizedPipe| { let _ = &it.velocity_m_s; }; }
    { let _ = |it: &qanat_optimize::size::SizedPipe| { let _ = &it.loss_m; }; }
    { let _ = |it: &qanat_optimize::size::SizedPipe| { let _ = &it.diameter_before_mm; }; }
    { let _ = |it: &qanat_optimize::size::SizedPipe| { let _ = &it.velocity_before_m_s; }; }
    { let _ = |it: &qanat_optimize::size::SizedPipe| { let _ = &it.loss_before_m; }; }
    { use qanat_optimize::size::size; }
    { use qanat_optimize::zone; }
    { use qanat_optimize::zone::Options; }
    { let _ = |it: &qanat_optimize::zone::Options| { let _ = &it.min_pressure_m; }; }
    { let _ = |it: &qanat_optimize::zone::Options| { let _ = &it.min_pressure_m_by_node; }; }
    { let _ = |it: &qanat_optimize::zone::Options| { let _ = &it.valves; }; }
    { let _ = |it: &qanat_optimize::zone::Options| { let _ = &it.closures; }; }
    { let _ = |it: &qanat_optimize::zone::Options| { let _ = &it.min_inlets; }; }
    { let _ = |it: &qanat_optimize::zone::Options| { let _ = &it.boosters; }; }
    { let _ = |it: &qanat_optimize::zone::Options| { let _ = &it.booster_suction_m; }; }
    { let _ = |it: &qanat_optimize::zone::Options| { let _ = &it.share_load; }; }
    { let _ = |it: &qanat_optimize::zone::Options| { let _ = &it.min_speed; }; }
    { let _ = |it: &qanat_optimize::zone::Options| { let _ = &it.power_weight; }; }
    { let _ = |it: &qanat_optimize::zone::Options| { let _ = &it.confidence; }; }
    { let _ = qanat_optimize::zone::Options::new; }
    { use qanat_optimize::zone::Booster; }
    { let _ = |it: &qanat_optimize::zone::Booster| { let _ = &it.node; }; }
    { let _ = |it: &qanat_optimize::zone::Booster| { let _ = &it.head_m; }; }
    { let _ = |it: &qanat_optimize::zone::Booster| { let _ = &it.flow_m3_s; }; }
    { let _ = |it: &qanat_optimize::zone::Booster| { let _ = &it.energy_kwh_per_day; }; }
    { use qanat_optimize::zone::Gain; }
    { let _ = |it: &qanat_optimize::zone::Gain| { let _ = &it.valves; }; }
    { let _ = |it: &qanat_optimize::zone::Gain| { let _ = &it.closures; }; }
    { let _ = |it: &qanat_optimize::zone::Gain| { let _ = &it.excess_m2; }; }
    { use qanat_optimize::zone::Setting; }
    { let _ = |it: &qanat_optimize::zone::Setting| { let _ = &it.start_s; }; }
    { let _ = |it: &qanat_optimize::zone::Setting| { let _ = &it.pressure_m; }; }
    { use qanat_optimize::zone::Station; }
    { let _ = |it: &qanat_optimize::zone::Station| { let _ = &it.pumps; }; }
    { let _ = |it: &qanat_optimize::zone::Station| { let _ = &it.outlet_node; }; }
    { let _ = |it: &qanat_optimize::zone::Station| { let _ = &it.periods; }; }
    { use qanat_optimize::zone::StationPeriod; }
    { let _ = |it: &qanat_optimize::zone::StationPeriod| { let _ = &it.start_s; }; }
    { let _ = |it: &qanat_optimize::zone::StationPeriod| { let _ = &it.outlet_head_m; }; }
    { let _ = |it: &qanat_optimize::zone::StationPeriod| { let _ = &it.flow_m3_s; }; }
    { let _ = |it: &qanat_optimize::zone::StationPeriod| { let _ = &it.running; }; }
    { let _ = |it: &qanat_optimize::zone::StationPeriod| { let _ = &it.speed; }; }
    { let _ = |it: &qanat_optimize::zone::StationPeriod| { let _ = &it.throttled_m; }; }
    { let _ = |it: &qanat_optimize::zone::StationPeriod| { let _ = &it.power_kw; }; }
    { use qanat_optimize::zone::TradeOff; }
    { let _ = |it: &qanat_optimize::zone::TradeOff| { let _ = &it.power_weight; }; }
    { let _ = |it: &qanat_optimize::zone::TradeOff| { let _ = &it.excess_m2; }; }
    { let _ = |it: &qanat_optimize::zone::TradeOff| { let _ = &it.energy_kwh_per_day; }; }
    { use qanat_optimize::zone::Valve; }
    { let _ = |it: &qanat_optimize::zone::Valve| { let _ = &it.pipe; }; }
    { let _ = |it: &qanat_optimize::zone::Valve| { let _ = &it.outlet_node; }; }
    { let _ = |it: &qanat_optimize::zone::Valve| { let _ = &it.settings; }; }
    { use qanat_optimize::zone::Zone; }
    { let _ = |it: &qanat_optimize::zone::Zone| { let _ = &it.consumers; }; }
    { let _ = |it: &qanat_optimize::zone::Zone| { let _ = &it.sources; }; }
    { let _ = |it: &qanat_optimize::zone::Zone| { let _ = &it.inlets; }; }
    { let _ = |it: &qanat_optimize::zone::Zone| { let _ = &it.mean_pressure_before_m; }; }
    { let _ = |it: &qanat_optimize::zone::Zone| { let _ = &it.mean_pressure_m; }; }
    { use qanat_optimize::zone::Zoning; }
    { let _ = |it: &qanat_optimize::zone::Zoning| { let _ = &it.excess_m2; }; }
    { let _ = |it: &qanat_optimize::zone::Zoning| { let _ = &it.excess_before_m2; }; }
    { let _ = |it: &qanat_optimize::zone::Zoning| { let _ = &it.before; }; }
    { let _ = |it: &qanat_optimize::zone::Zoning| { let _ = &it.after; }; }
    { let _ = |it: &qanat_optimize::zone::Zoning| { let _ = &it.valves; }; }
    { let _ = |it: &qanat_optimize::zone::Zoning| { let _ = &it.closed_pipes; }; }
    { let _ = |it: &qanat_optimize::zone::Zoning| { let _ = &it.boosters; }; }
    { let _ = |it: &qanat_optimize::zone::Zoning| { let _ = &it.stations; }; }
    { let _ = |it: &qanat_optimize::zone::Zoning| { let _ = &it.zones; }; }
    { let _ = |it: &qanat_optimize::zone::Zoning| { let _ = &it.gains; }; }
    { let _ = |it: &qanat_optimize::zone::Zoning| { let _ = &it.trade_off; }; }
    { let _ = |it: &qanat_optimize::zone::Zoning| { let _ = &it.share_of_draws_held; }; }
    { let _ = |it: &qanat_optimize::zone::Zoning| { let _ = &it.warnings; }; }
    { let _ = |it: &qanat_optimize::zone::Zoning| { let _ = &it.model; }; }
    { use qanat_optimize::zone::zone; }
    { use qanat_optimize::forecast; }
    { use qanat_optimize::forecast::Forecast; }
    { let _ = |it: &qanat_optimize::forecast::Forecast| { let _ = &it.flow_m3_s; }; }
    { let _ = |it: &qanat_optimize::forecast::Forecast| { let _ = &it.std_m3_s; }; }
    { let _ = |it: &qanat_optimize::forecast::Forecast| { let _ = &it.daily_cv; }; }
    { let _ = |it: &qanat_optimize::forecast::Forecast| { let _ = &it.tested_days; }; }
    { let _ = |it: &qanat_optimize::forecast::Forecast| { let _ = &it.error; }; }
    { let _ = |it: &qanat_optimize::forecast::Forecast| { let _ = &it.last_week_error; }; }
    { let _ = |it: &qanat_optimize::forecast::Forecast| { let _ = &it.history_days; }; }
    { let _ = |it: &qanat_optimize::forecast::Forecast| { let _ = &it.missing_hours; }; }
    { let _ = |it: &qanat_optimize::forecast::Forecast| { let _ = &it.outlier_hours; }; }
    { let _ = |it: &qanat_optimize::forecast::Forecast| { let _ = &it.lead_days; }; }
    { let _ = qanat_optimize::forecast::Forecast::VERSION; }
    { let _ = qanat_optimize::forecast::Forecast::STEP_S; }
    { use qanat_optimize::forecast::forecast; }
    { use qanat_optimize::Error; }
    { use qanat_optimize::Error::Invalid; }
    { use qanat_optimize::Error::Impossible; }
    { use qanat_optimize::Error::NotFound; }
    { use qanat_optimize::Error::Stopped; }
    { use qanat_optimize::Ages; }
    { let _ = qanat_optimize::Ages::read; }
    { let _ = qanat_optimize::Ages::apply; }
    { use qanat_optimize::Figures; }
    { let _ = |it: &qanat_optimize::Figures| { let _ = &it.lowest_pressure_m; }; }
    { let _ = |it: &qanat_optimize::Figures| { let _ = &it.mean_pressure_m; }; }
    { let _ = |it: &qanat_optimize::Figures| { let _ = &it.highest_pressure_m; }; }
    { let _ = |it: &qanat_optimize::Figures| { let _ = &it.highest_velocity_m_s; }; }
    { let _ = |it: &qanat_optimize::Figures| { let _ = &it.head_loss_m; }; }
    { let _ = |it: &qanat_optimize::Figures| { let _ = &it.leakage_m3_per_day; }; }
    { let _ = |it: &qanat_optimize::Figures| { let _ = &it.energy_kwh_per_day; }; }
}
fn qanat_platform() {
    { use qanat_platform::client; }
    { use qanat_platform::client::input; }
    { use qanat_platform::client::put; }
    { use qanat_platform::client::download; }
    { use qanat_platform::client::wait; }
    { use qanat_platform::client::watch_group; }
    { use qanat_platform::telemetry; }
    { use qanat_platform::telemetry::Options; }
    { let _ = |it: &qanat_platform::telemetry::Options| { let _ = &it.otlp_url; }; }
    { let _ = |it: &qanat_platform::telemetry::Options| { let _ = &it.log_level; }; }
    { let _ = |it: &qanat_platform::telemetry::Options| { let _ = &it.json_logs; }; }
    { use qanat_platform::telemetry::Telemetry; }
    { let _ = qanat_platform::telemetry::Telemetry::start; }
    { let _ = qanat_platform::telemetry::Telemetry::prometheus_text; }
    { let _ = qanat_platform::telemetry::Telemetry::shutdown; }
    { use qanat_platform::Caller; }
    { let _ = qanat_platform::Caller::new; }
    { let _ = qanat_platform::Caller::require; }
    { let _ = qanat_platform::Caller::tenant; }
    { use qanat_platform::Gate; }
    { let _ = qanat_platform::Gate::open; }
    { let _ = qanat_platform::Gate::peers; }
    { let _ = qanat_platform::Gate::tokens; }
    { let _ = qanat_platform::Gate::guard; }
    { use qanat_platform::Assembly; }
    { let _ = qanat_platform::Assembly::push; }
    { let _ = qanat_platform::Assembly::finish; }
    { use qanat_platform::MAX_FILE_BYTES; }
    { use qanat_platform::chunks; }
    { use qanat_platform::random_hex; }
    { use qanat_platform::sha256; }
    { use qanat_platform::Error; }
    { let _ = qanat_platform::Error::kind; }
    { let _ = qanat_platform::Error::diagnostics; }
    { let _ = qanat_platform::Error::is_passing; }
    { let _ = qanat_platform::Error::exit_status; }
    { use qanat_platform::Result; }
    { use qanat_platform::Jobs; }
    { let _ = qanat_platform::Jobs::upload; }
    { let _ = qanat_platform::Jobs::submit; }
    { let _ = qanat_platform::Jobs::in_memory; }
    { let _ = qanat_platform::Jobs::on_nats; }
    { let _ = qanat_platform::Jobs::with_registry; }
    { let _ = qanat_platform::Jobs::service; }
    { use qanat_platform::Kind; }
    { let _ = qanat_platform::Kind::<(), ()>::new; }
    { use qanat_platform::NatsOptions; }
    { let _ = |it: &qanat_platform::NatsOptions| { let _ = &it.credentials; }; }
    { let _ = |it: &qanat_platform::NatsOptions| { let _ = &it.ca_file; }; }
    { let _ = |it: &qanat_platform::NatsOptions| { let _ = &it.replicas; }; }
    { use qanat_platform::Settings; }
    { let _ = |it: &qanat_platform::Settings| { let _ = &it.retention; }; }
    { let _ = |it: &qanat_platform::Settings| { let _ = &it.lease; }; }
    { let _ = |it: &qanat_platform::Settings| { let _ = &it.max_attempts; }; }
    { let _ = |it: &qanat_platform::Settings| { let _ = &it.max_unfinished; }; }
    { let _ = |it: &qanat_platform::Settings| { let _ = &it.grace; }; }
    { use qanat_platform::Submission; }
    { let _ = qanat_platform::Submission::input; }
    { let _ = qanat_platform::Submission::filed; }
    { use qanat_platform::Page; }
    { let _ = |it: &qanat_platform::Page::<()>| { let _ = &it.items; }; }
    { let _ = |it: &qanat_platform::Page::<()>| { let _ = &it.next_token; }; }
    { use qanat_platform::Channel; }
    { let _ = qanat_platform::Channel::in_memory; }
    { let _ = qanat_platform::Channel::connect; }
    { let _ = qanat_platform::Channel::is_serving; }
    { let _ = qanat_platform::Channel::acting_for; }
    { use qanat_platform::ConnectOptions; }
    { let _ = |it: &qanat_platform::ConnectOptions| { let _ = &it.ca_pem; }; }
    { let _ = |it: &qanat_platform::ConnectOptions| { let _ = &it.token; }; }
    { let _ = |it: &qanat_platform::ConnectOptions| { let _ = &it.peer_key; }; }
    { let _ = |it: &qanat_platform::ConnectOptions| { let _ = &it.patience; }; }
    { use qanat_platform::Listener; }
    { let _ = qanat_platform::Listener::bind; }
    { let _ = qanat_platform::Listener::address; }
    { let _ = qanat_platform::Listener::serve; }
    { use qanat_platform::Replies; }
    { use qanat_platform::TlsIdentity; }
    { let _ = qanat_platform::TlsIdentity::from_pem; }
    { use qanat_platform::is_loopback; }
    { use qanat_platform::retry; }
    { use qanat_platform::on_termination; }
    { use qanat_platform::now; }
    { use qanat_platform::CancellationToken; }
    { use qanat_platform::Run; }
    { let _ = qanat_platform::Run::input; }
    { let _ = qanat_platform::Run::optional_input; }
    { let _ = qanat_platform::Run::inputs; }
    { let _ = qanat_platform::Run::report; }
    { let _ = qanat_platform::Run::should_stop; }
    { let _ = qanat_platform::Run::is_abandoned; }
    { use qanat_platform::Worker; }
    { let _ = qanat_platform::Worker::new; }
    { let _ = qanat_platform::Worker::run; }
}
fn qanat_proto() {
    { use qanat_proto::DESCRIPTORS; }
}
fn qanat_registry() {
    { use qanat_registry::Check; }
    { use qanat_registry::Registry; }
    { let _ = qanat_registry::Registry::open; }
    { let _ = qanat_registry::Registry::exists; }
    { let _ = qanat_registry::Registry::set_reserve; }
    { let _ = qanat_registry::Registry::add_to; }
}
fn qanat_scheduling() {
    { use qanat_scheduling::service; }
    { use qanat_scheduling::employ; }
    { use qanat_scheduling::check_file; }
}
fn qanat_service_common() {
    { use qanat_service_common::NetworkFile; }
    { let _ = |it: &qanat_service_common::NetworkFile| { let _ = &it.warnings; }; }
    { let _ = qanat_service_common::NetworkFile::read; }
    { let _ = qanat_service_common::NetworkFile::read_alone; }
    { let _ = qanat_service_common::NetworkFile::prepare; }
    { let _ = qanat_service_common::NetworkFile::uncertainty; }
    { use qanat_service_common::hydraulic_error; }
    { use qanat_service_common::progress; }
    { use qanat_service_common::units; }
    { use qanat_service_common::MAX_VALUES; }
    { use qanat_service_common::batches; }
    { use qanat_service_common::Reply; }
    { use qanat_service_common::diagnostic; }
    { use qanat_service_common::refusal; }
    { use qanat_service_common::document_error; }
    { use qanat_service_common::time_limit; }
}
fn qanat_simulation() {
    { use qanat_simulation::service; }
    { use qanat_simulation::employ; }
}
fn qanat_tariff() {
    { use qanat_tariff::Diagnostic; }
    { let _ = |it: &qanat_tariff::Diagnostic| { let _ = &it.line; }; }
    { let _ = |it: &qanat_tariff::Diagnostic| { let _ = &it.message; }; }
    { use qanat_tariff::TariffError; }
    { let _ = qanat_tariff::TariffError::diagnostics; }
    { use qanat_tariff::Horizon; }
    { let _ = qanat_tariff::Horizon::MAX_DURATION_S; }
    { let _ = qanat_tariff::Horizon::from_instant; }
    { let _ = qanat_tariff::Horizon::from_clock; }
    { let _ = qanat_tariff::Horizon::moved; }
    { let _ = qanat_tariff::Horizon::duration_s; }
    { let _ = qanat_tariff::Horizon::clock_s; }
    { let _ = qanat_tariff::Horizon::timestamp; }
    { let _ = qanat_tariff::Horizon::local_s; }
    { let _ = qanat_tariff::Horizon::elapsed_s; }
    { let _ = qanat_tariff::Horizon::text; }
    { let _ = qanat_tariff::Horizon::time_s; }
    { use qanat_tariff::Log; }
    { let _ = qanat_tariff::Log::read; }
    { let _ = qanat_tariff::Log::warnings; }
    { let _ = qanat_tariff::Log::is_in_utc; }
    { let _ = qanat_tariff::Log::first_day; }
    { let _ = qanat_tariff::Log::readings; }
    { use qanat_tariff::Readings; }
    { use qanat_tariff::Prices; }
    { let _ = qanat_tariff::Prices::from_pattern; }
    { let _ = qanat_tariff::Prices::steps; }
    { let _ = qanat_tariff::Prices::at; }
    { let _ = qanat_tariff::Prices::cost; }
    { use qanat_tariff::Step; }
    { let _ = |it: &qanat_tariff::Step| { let _ = &it.start_s; }; }
    { let _ = |it: &qanat_tariff::Step| { let _ = &it.price_per_kwh; }; }
    { use qanat_tariff::Grid; }
    { let _ = qanat_tariff::Grid::read; }
    { let _ = qanat_tariff::Grid::number; }
    { use qanat_tariff::ReadOptions; }
    { let _ = |it: &qanat_tariff::ReadOptions| { let _ = &it.area; }; }
    { let _ = |it: &qanat_tariff::ReadOptions| { let _ = &it.any_area; }; }
    { let _ = qanat_tariff::ReadOptions::with_area; }
    { use qanat_tariff::Tariff; }
    { let _ = qanat_tariff::Tariff::MAX_BYTES; }
    { let _ = qanat_tariff::Tariff::read; }
    { let _ = qanat_tariff::Tariff::prices; }
    { let _ = qanat_tariff::Tariff::late_prices; }
    { let _ = qanat_tariff::Tariff::warnings; }
    { let _ = qanat_tariff::Tariff::currency; }
    { let _ = qanat_tariff::Tariff::format; }
}
