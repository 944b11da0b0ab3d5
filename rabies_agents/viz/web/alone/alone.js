// The map by itself. Python changes `moment` whenever the model has moved on.

module.exports = withMap({
  mounted() {
    this.$watch("moment", () => this.refresh());
    this.refresh();
  },
});
